"""Whatever a console or a terminal sends is refused for good with nothing stored, or else it is stored once.
A page whose envelope cannot be read raises `ValidationError` with nothing stored. Any other is taken, and
moves the cursor on.

After that the disk is still in use, the alarms are judged, and every screen and the partner get their page.
"""

from contextlib import closing
from functools import partial

import pytest
from flask import Flask
from hypothesis import event
from hypothesis import strategies as st
from pydantic import ValidationError

from appliance.desk.alarms import history, volumes
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.faults import Fault
from appliance.desk.alarms.history import History
from appliance.desk.audit import copies
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.presence import Presence
from appliance.desk.calls.sightings import Sightings
from appliance.desk.console.link import ConsoleLink
from appliance.desk.console.places import open_maps
from appliance.desk.dispatch import control, incident_view, sample
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.settings import DispatchSettings
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.dispatch.terminals.link import TerminalLink, origin
from appliance.desk.journal import feed, logbooks
from appliance.desk.pair import contents
from appliance.desk.pair.alarms import PairedAlarms
from appliance.desk.pair.port import PartnerLink
from appliance.desk.pair.pulse import Pulse
from appliance.desk.pair.replica import PartnerReplica
from appliance.desk.relay.replica import CallReplica
from appliance.desk.staff import accounts, guard, logins
from appliance.desk.staff.accounts import Account
from appliance.desk.upkeep import periods
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.authority import Authority
from appliance.rules.annunciation import SoundTimers, Volumes
from appliance.rules.call_events import Desk
from appliance.rules.dispatch import vigilance
from appliance.rules.dispatch.roster import Vehicle
from appliance.rules.retention import Retention
from appliance.runtime import journal
from appliance.runtime.audit.log import Actor, Query
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import STORED, Page, parse, parse_signal
from tests.fuzz import links, messages
from tests.fuzz.effort import fuzz
from tests.fuzz.links import Contents, is_refused, over_the_wire, shown
from tests.fuzz.messages import AT, CALL, WORDS, draft
from tests.fuzz.mutations import of_json
from tests.support.aging import bare_desk, bare_gateway
from tests.support.samples import CENTRE, PLACED

UNIT, ADMIN = Desk(centre="north", unit="a"), Actor("admin")
INCIDENT, ORDER = "centre-north:the-incident", "centre-north:the-order"
POINT = {"lat": 34.78, "lon": 135.47}
ROSTER = {
    "station": "名称|所属署|緯度|経度\n北消防署|北署|34.7068|135.5002",
    "channel": "名称\n市波第1",
    "vehicle": """
        名称|署所|車種|AVM区分|常用波
        北救急|北消防署|救急|救急車両|市波第1
        北ポンプ|北消防署|ポンプ|消防車両|市波第1
    """,
    "type": sample.TOYONAKA["type"],
}


def nothing(*_):
    return None


class Unit:
    """With an accepted call, and an incident to which an ambulance has been ordered."""

    def __init__(self, folder, disk, pack):
        self._folder, self._disk, self._maps = folder, disk, open_maps(pack)
        self._store, self._app = Lifeboat(folder, disk, UNIT), Flask("link")
        self._app.secret_key = "the cookie's"
        disk.write(self._populate)
        self._start()
        self.gateway.take_page(Page(cursor=messages.CURSOR, body={"events": [Event.of(PLACED).fields()]}))
        of_incident = partial(draft, "centre-north", subject=INCIDENT)
        first = [
            draft("centre-north", "call.accepted", id="centre-north:accepted", ring=1),
            of_incident("dispatch.opened", id=INCIDENT),
            of_incident(
                "dispatch.amended", id="centre-north:amendment", type="急病", address="豊中市本町1-2"
            ),
            of_incident("dispatch.ordered", id=ORDER, command="出場指令", vehicles=[self._ambulance]),
            messages.TEMPLATE | {"id": "centre-north:a-template"},
        ]
        assert self.consoles.submit(self.console, first) == [STORED] * len(first)
        disk.write(lambda db: logbooks.share(db, contents.LOGBOOKS.values()))
        self.contents = Contents(disk)
        with disk.reading() as db:
            self._partner_has = journal.head(db, feed.PAIR_FEED)
        self.from_a_console = [
            *messages.ACTIONS,
            messages.TEMPLATE,
            of_incident("dispatch.opened", call=CALL, age_ms=10),
            of_incident("dispatch.opened", subject=None, purpose="訓練", age_ms=10),
            of_incident(
                "dispatch.amended", address="豊中市本町1-3", point=POINT, values={"通報者": "消防 太郎"}
            ),
            of_incident("dispatch.ordered", command="増隊指令", level=1, vehicles=[self._engine]),
            of_incident("dispatch.pressed", vehicle=self._ambulance, status="出場", point=POINT, age_ms=10),
            of_incident(
                "dispatch.noted", form="放送・案内", values={"区分": "庁内放送", "内容": "出場中"}, time=AT
            ),
            of_incident("dispatch.corrected", of=ORDER, time=AT),
        ]
        own = origin(self.terminal.terminal)
        self.from_a_terminal = [
            draft(own, "dispatch.pressed", None, status="出場", seen=ORDER, point=POINT, age_ms=10),
        ]
        self.from_the_partner = self._of_the_partner()

    def afresh(self):
        self.contents.put_back()
        self._start()
        self.contents.put_back()  # dispatch control notes that it has started
        return self

    def admit_console(self, hello):
        with self._app.test_request_context():
            guard.remember("dispatcher", self._login)
            return self.consoles.admit(over_the_wire(hello))

    def hear_pulse(self, raw):
        pulse = parse(Pulse, parse_signal(over_the_wire(raw)).body)
        self._annunciator.report(Fault.GARBLED)
        self._annunciator.refresh()
        PairedAlarms(self._annunciator, self._store, nothing).show(pulse)

    def still_works(self):
        assert not self._store.is_launched
        self._annunciator.refresh()
        list(vigilance.concerns(self._control.situation()))
        assert "dispatch" in shown(self.consoles.page(self.console, None))
        shown(self.terminals.page(self.terminal, None))
        self.gateway.outbox()
        with self._disk.reading() as db:
            journal.after(db, 0)
            accounts.every(db)
            volumes.find(db)
            periods.current(db)
            credentials.every(db)
            copies.find(db, Query(), None)
            history.page(db, None, None, None)
            situation = self._control.situations.read(db)
            for dossier in situation.dossiers:
                incident_view.of(situation, dossier, ())
        shown(self.partners.page(b"", self._partner_has))

    def _of_the_partner(self):
        """Entries that are news here: this unit makes the changes, and then forgets them."""
        for number, each in enumerate(self.from_a_console):
            event_id = f"centre-north:partners-{number}"
            subject = event_id if each["subject"] == each["id"] else each["subject"]
            self.consoles.submit(self.console, [each | {"id": event_id, "subject": subject}])

        def change(db):
            accounts.add(db, ADMIN, Account(user="second", name="指令員 B"), "hash")
            volumes.save(db, Volumes(call=50))
            periods.change(db, ADMIN, Retention(calls_days=400))
            credentials.issue(db, ADMIN, self._engine, "タブレット")
            history.HistoryRow.insert(at=AT, kind="output", name="call", state="on", cause="").execute(db)
            logbooks.share(db, contents.LOGBOOKS.values())

        self._disk.write(change)
        with self._disk.reading() as db:
            records = journal.since(db, feed.PAIR_FEED, self._partner_has).records
        return [{"event": each.event.fields(), "standing": each.standing.value} for each in records]

    def _start(self):
        disk, store, sightings = self._disk, self._store, Sightings(self._disk)
        self._annunciator = Annunciator(store, UNIT.centre, SoundTimers(), History(disk), nothing)
        settings = DispatchSettings(terminals={"listen": "127.0.0.1:4"}, url="http://127.0.0.1:4")
        unit = control.Unit(disk, store, None, sightings, None, nothing)
        self._control = Control(self._folder, settings, unit, self._maps)
        self.consoles = ConsoleLink(
            store, UNIT, self._annunciator, Presence(), sightings, nothing, nothing, dispatch=self._control
        )
        self.terminals, self.partners = TerminalLink(self._control), PartnerLink(store, None, nothing)
        self.console, self.terminal = self.admit_console({}), self.terminals.admit({"token": self.token})
        self.gateway = CallReplica(store, UNIT, nothing, self._annunciator.report, nothing)
        self.partner = PartnerReplica(store, UNIT, nothing, nothing, nothing)

    def _populate(self, db):
        feed.sign_as(db, UNIT.unit)
        accounts.add(db, ADMIN, Account(user="first", name="指令員 A"), "hash")
        self._ambulance, self._engine = (each.id for each in sample.load(db, ROSTER).every(Vehicle))
        self._login = logins.begin(db, "first")
        self.token = credentials.issue(db, ADMIN, self._ambulance, "タブレット")


@pytest.fixture(scope="module")
def desk(tmp_path_factory, schematic):
    folder = bare_desk(tmp_path_factory.mktemp("desk"))
    authority = Authority(tmp_path_factory.mktemp("authority"))
    authority.create(["127.0.0.1"])
    with closing(bare_gateway(tmp_path_factory.mktemp("gateway")).store()) as gateway:
        gateway.write(lambda db: centres.save(db, CENTRE))
        gateway.write(lambda db: units.enrol(db, authority, UNIT, folder.credentials))
    with closing(folder.store()) as disk:
        yield Unit(folder, disk, schematic)


def _changed(data, samples):
    return data.draw(of_json(samples[data.draw(st.sampled_from(range(len(samples))))], WORDS))


def _take(desk, replica, raw):
    try:
        page = Page.model_validate(over_the_wire(raw))
        replica.take_page(page)
    except ValidationError:
        assert desk.contents.are_untouched()
        return
    event("accepted")
    assert replica.cursor() in (page.cursor, Cursor(**messages.CURSOR))
    desk.still_works()


def test_the_samples_are_good(desk):
    for each in desk.from_a_console:
        assert desk.afresh().consoles.submit(desk.console, [each]) == [STORED], each
    for each in desk.from_a_terminal:
        assert desk.afresh().terminals.submit(desk.terminal, [each]) == [STORED], each
    kinds = {each["event"]["kind"] for each in desk.from_the_partner}
    assert {"value.set", "logbook.written", "dispatch.ordered", "dispatcher.message"} <= kinds


@fuzz(data=st.data())
def test_a_consoles_events(desk, data):
    if desk.afresh().contents.submit(desk.consoles, desk.console, _changed(data, desk.from_a_console)):
        event("accepted")
        desk.still_works()


@fuzz(times=0.5, data=st.data())
def test_a_terminals_events(desk, data):
    if desk.afresh().contents.submit(desk.terminals, desk.terminal, _changed(data, desk.from_a_terminal)):
        event("accepted")
        desk.still_works()


@fuzz(times=0.5, data=st.data())
def test_signals_cursors_and_hellos_store_nothing(desk, data):
    desk.afresh()
    raw = _changed(data, [messages.TYPING, {"name": "position", "body": POINT}])
    cursor, hello = (
        _changed(data, [messages.CURSOR]),
        _changed(data, [{"user": "first", "token": desk.token}]),
    )
    for service, peer in (
        (desk.consoles, desk.console),
        (desk.terminals, desk.terminal),
        (desk.partners, b""),
    ):
        is_refused(links.signal, service, peer, raw)
        is_refused(links.follow, service, peer, cursor)
    if isinstance(hello, dict):  # the server turns any other away
        assert is_refused(desk.admit_console, hello) == (hello.get("user", "first") != "first")
        assert is_refused(desk.terminals.admit, over_the_wire(hello)) == (hello.get("token") != desk.token)
    assert desk.contents.are_untouched()


SECOND_CALL = Event.of(PLACED).fields() | dict.fromkeys(("id", "subject"), "caller-taro:the-second")


@fuzz(data=st.data(), part=st.sampled_from(("events", "early")))
def test_the_gateways_pages(desk, data, part):
    news = _changed(data, [SECOND_CALL] * 5 + messages.FROM_A_UNIT)
    _take(
        desk.afresh(),
        desk.gateway,
        {"cursor": {"seq": 2, "event": CALL}, "body": {"events": [], part: [news]}},
    )


@fuzz(times=2, data=st.data())
def test_the_partners_pages(desk, data):
    entry = _changed(data, desk.from_the_partner)
    _take(desk.afresh(), desk.partner, {"cursor": {"seq": 2, "event": CALL}, "body": {"entries": [entry]}})


@fuzz(times=0.5, raw=of_json(messages.PULSE))
def test_the_partners_pulse(desk, raw):
    if not is_refused(desk.afresh().hear_pulse, raw):
        event("accepted")
        desk.still_works()
