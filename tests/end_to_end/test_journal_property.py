"""A seeded property test of the journal: a gateway's and two units' real stores, joined by a link that loses,
repeats and delays whatever it likes, while any of them restarts."""

import itertools
import shutil
import tempfile
from functools import cache
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.faults import Fault
from appliance.desk.alarms.history import History
from appliance.desk.calls import records as desk_records
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.presence import Presence
from appliance.desk.calls.sightings import Sightings
from appliance.desk.console.link import ConsoleLink
from appliance.desk.relay.replica import CallReplica
from appliance.desk.settings import DeskFolder
from appliance.desk.staff.accounts import Account
from appliance.desk.staff.guard import Login
from appliance.gateway.calls import records as gateway_records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet import centres
from appliance.gateway.fleet.unit_link import UnitLink
from appliance.gateway.fleet.units import Unit, UnitRow
from appliance.gateway.phone.link import Phone, PhoneLink
from appliance.gateway.register.callers import Caller
from appliance.gateway.register.gate import Gate
from appliance.gateway.register.passes import Pass
from appliance.gateway.settings import GatewayFolder
from appliance.rules.annunciation import SoundTimers
from appliance.rules.call_events import Desk
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import StoreError
from tests.support import postgres
from tests.support.samples import CENTRE, REGISTRATION

PHONE = Phone(Pass(Caller(REGISTRATION, CENTRE.id, None), ""))
UNIT = Unit(CENTRE.id, "either", "its-fingerprint", "9999-01-01T00:00:00+00:00")
LOOPBACK = {"listen": "127.0.0.1:1"}
units = st.sampled_from("ab")


def set_up_gateway(path):
    ports = {"callers": {"url": "http://localhost", **LOOPBACK}, "units": {"listen": "127.0.0.1:2"}}
    store = GatewayFolder.set_up(path, ports).store()
    store.write(lambda db: centres.save(db, CENTRE))
    store.write(UnitRow.insert(vars(UNIT)).execute)
    store.close()


@cache
def blank_folders():
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name)
    set_up_gateway(path / "gateway")
    for name in "ab":
        DeskFolder.set_up(path / name, {"gateways": ["https://localhost"], "console": LOOPBACK})
    return folder


class View:
    """What a browser builds from a snapshot and the pages after it."""

    def __init__(self):
        self.cursor, self.calls, self.lines = None, {}, {}

    def follow(self, link, peer):
        while True:
            page = link.page(peer, self.cursor)
            self.cursor = page.cursor
            self.calls |= {call["id"]: call for call in page.body["calls"]}
            self.lines |= {line["id"]: line for line in page.body["lines"]}
            if not page.more:
                return self

    def texts(self, call_id):
        lines = sorted(self.lines.values(), key=lambda line: line["position"])
        return [line["text"] for line in lines if line["call"] == call_id]


class Gateway:
    def __init__(self, path, board):
        self.store = GatewayFolder(path).store()
        exchange = Exchange(self.store, board)
        self.phones = PhoneLink(self.store, Gate(self.store), Router(None), exchange)
        self.units = UnitLink(self.store, exchange, Router(None))


class Box:
    def __init__(self, path, faults):
        desk = Desk(centre=CENTRE.id, unit=path.name)
        self.store = DeskFolder(path).store()
        self.login = Login(Account(user=path.name, name=f"指令員 {path.name}"), "")
        self.replica = CallReplica(self.store, desk, lambda: None, faults.add, lambda _: None)
        self.annunciator = Annunciator(
            self.store, CENTRE.id, SoundTimers(), History(self.store), lambda: None
        )
        self.console = ConsoleLink(
            Lifeboat(DeskFolder(path), self.store, desk),
            desk,
            self.annunciator,
            Presence(),
            Sightings(self.store),
            lambda: None,
            lambda _: None,
        )


class RecordingBoard(Switchboard):
    def __init__(self):
        super().__init__()
        self.signals = []

    def signal(self, feed, signal):
        self.signals.append(signal)


class Journal(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.path = Path(shutil.copytree(blank_folders().name, tempfile.mkdtemp(), dirs_exist_ok=True))
        if postgres.of_the_run:  # a database is not copied with its folder
            set_up_gateway(self.path / "gateway")
        self.board, self.faults, self.numbers = RecordingBoard(), set(), itertools.count()
        self.gateway = Gateway(self.path / "gateway", self.board)
        self.boxes = {name: Box(self.path / name, self.faults) for name in "ab"}
        self.views = {name: View() for name in ("phone", "a", "b")}
        self.phone_outbox, self.call_ids, self.old_pages = [], [], []
        self.written = []  # (call, author, text), as each author wrote them

    def draft(self, origin, kind, subject=None, **fields):
        event_id = f"{origin}:{next(self.numbers):08}"
        return {"id": event_id, "kind": kind, "subject": subject or event_id, **fields}

    @precondition(lambda self: len(self.call_ids) < 2)
    @rule()
    def the_caller_dials(self):
        self.phone_outbox.append(self.draft("caller-taro", "call.placed", emergency="fire", choice="home"))
        self.call_ids.append(self.phone_outbox[-1]["id"])

    @precondition(lambda self: self.call_ids)
    @rule(data=st.data())
    def the_caller_writes(self, data):
        call_id, text = data.draw(st.sampled_from(self.call_ids)), f"caller {len(self.written)}"
        self.phone_outbox.append(self.draft("caller-taro", "caller.message", call_id, text=text))
        self.written.append((call_id, "caller", text))

    @precondition(lambda self: self.phone_outbox)
    @rule(count=st.integers(1, 4), receipts_arrive=st.booleans())
    def the_phone_sends(self, count, receipts_arrive):
        receipts = self.gateway.phones.submit(PHONE, self.phone_outbox[:count])
        assert {receipt.outcome for receipt in receipts} == {"stored"}
        if receipts_arrive:
            del self.phone_outbox[:count]

    @precondition(lambda self: self.phone_outbox)
    @rule(unit=units)
    def the_phone_sends_while_the_gateway_cannot_store(self, unit):
        def full(_work):
            raise StoreError("full")

        self.gateway.store.write = full
        receipts = self.gateway.phones.submit(PHONE, self.phone_outbox[:4])
        del self.gateway.store.write
        assert {receipt.outcome for receipt in receipts} == {"retry"}
        while self.board.signals:
            self.boxes[unit].replica.take_signal(self.board.signals.pop(0))

    @rule(unit=units)
    def a_desk_follows(self, unit):
        replica = self.boxes[unit].replica
        page = self.gateway.units.page(UNIT, replica.cursor())
        replica.take_page(page)
        self.old_pages.append((unit, page))

    @precondition(lambda self: self.old_pages)
    @rule(data=st.data())
    def an_old_page_arrives_again(self, data):
        unit, page = data.draw(st.sampled_from(self.old_pages))
        self.boxes[unit].replica.take_page(page)

    @rule(unit=units)
    def a_desk_is_sent_its_feed_from_the_start(self, unit):
        self.boxes[unit].replica.take_page(self.gateway.units.page(UNIT, None))

    @rule(unit=units, count=st.integers(1, 20))
    def a_desk_sends(self, unit, count):
        replica = self.boxes[unit].replica
        batch = replica.outbox()[:count]
        receipts = self.gateway.units.submit(UNIT, [event.fields() for event in batch])
        for event, receipt in zip(batch, receipts, strict=True):
            # A restart makes the gateway forget an early call, and the desk must not give its answer up.
            assert receipt.outcome == "stored" or replica.take_refusal(event, receipt)

    @rule(unit=units, follows_first=st.booleans(), completes=st.booleans())
    def a_dispatcher_answers(self, unit, follows_first, completes):
        """On what their screen shows, which may be out of date."""
        box, view = self.boxes[unit], self.views[unit]
        if follows_first:
            self.a_desk_follows(unit)
            view.follow(box.console, box.login)
        for call_id, call in view.calls.items():
            state, text = (
                {"ring": call["ring"], "heard": call["caller_messages"]},
                f"{unit} {len(self.written)}",
            )
            batch = [
                self.draft("centre-north", "call.accepted", call_id, **state),
                self.draft("centre-north", "dispatcher.message", call_id, text=text),
                self.draft("centre-north", "call.completed", call_id, **state),
            ][: 3 if completes else 2]
            if box.console.submit(box.login, batch)[1].outcome == "stored":
                self.written.append((call_id, unit, text))
                box.console.submit(box.login, batch[1:2])  # as if the receipt had been lost

    @rule()
    def the_phone_follows(self):
        self.views["phone"].follow(self.gateway.phones, PHONE)

    @rule(name=st.sampled_from(["gateway", "a", "b"]))
    def a_process_restarts(self, name):
        if name == "gateway":
            self.gateway.store.close()
            self.gateway = Gateway(self.path / name, self.board)
        else:
            self.boxes[name].store.close()
            self.boxes[name] = Box(self.path / name, self.faults)

    @invariant()
    def no_call_is_completed_with_a_message_that_was_on_no_screen(self):
        with self.gateway.store.reading() as db:
            calls = filter(None, (gateway_records.find(db, call_id) for call_id in self.call_ids))
            for call in (call for call in calls if call.status == "completed"):
                assert self.views[call.holder.unit].calls[call.id]["caller_messages"] >= call.caller_messages

    def teardown(self):
        try:
            self.let_the_link_recover()
            self.check_that_all_agree()
        finally:
            for each in (self.gateway, *self.boxes.values()):
                each.store.close()
            shutil.rmtree(self.path)

    def let_the_link_recover(self):
        while self.phone_outbox:
            self.the_phone_sends(20, receipts_arrive=True)
        for _ in range(12):
            for unit in "ab":
                self.a_desk_sends(unit, 20)
                self.a_desk_follows(unit)
        self.a_desk_is_sent_its_feed_from_the_start("b")
        assert [box.replica.outbox() for box in self.boxes.values()] == [[], []]

    def check_that_all_agree(self):
        assert self.faults <= {Fault.GATEWAY_STORE, Fault.PACK}
        readers = {"phone": (self.gateway.phones, PHONE)} | {
            n: (b.console, b.login) for n, b in self.boxes.items()
        }
        for name, reader in readers.items():
            old, fresh = self.views[name].follow(*reader), View().follow(*reader)
            assert (old.calls, old.lines) == (fresh.calls, fresh.lines), "an old snapshot plus events differs"
        for call_id in self.call_ids:
            self.check_call(call_id)

    def check_call(self, call_id):
        texts = self.views["phone"].texts(call_id)
        for author in ("caller", "a", "b"):
            wrote = [text for call, by, text in self.written if (call, by) == (call_id, author)]
            assert [text for text in texts if text.split()[0] == author] == wrote, "once, and in order"
        with self.gateway.store.reading() as db:
            settled = gateway_records.find(db, call_id)
        for name, box in self.boxes.items():
            assert self.views[name].texts(call_id) == texts
            with box.store.reading() as db:
                assert desk_records.find(db, call_id) == settled
            box.annunciator.refresh()
            ringing = f"call/{call_id}" in [alarm.key for alarm in box.annunciator.alarms]
            assert ringing == (settled.status == "waiting")


TestNothingIsLostOrDoubled = Journal.TestCase
TestNothingIsLostOrDoubled.settings = settings(max_examples=60, stateful_step_count=40)
