"""An invented day's work on the demo, which leaves rows in as many tables as it can."""

import re
import secrets
from contextlib import closing, suppress
from datetime import timedelta
from functools import partial

from appliance.cli.folders import either_folder
from appliance.desk.calls import actions
from appliance.desk.dispatch.records import subject_of
from appliance.desk.settings import DeskFolder
from appliance.gateway.mail import queue
from appliance.gateway.mail.queue import Letter, Priority
from appliance.gateway.settings import GatewayFolder
from appliance.rules.call_events import Dispatcher
from appliance.runtime import clock
from appliance.runtime.events import Draft
from tests.support import bulk, mailings, pictures
from tests.support.applicants import Applicant, Visit
from tests.support.commands import prepare
from tests.support.demo import NORTH, OSAKA, http
from tests.support.fleet import Operator
from tests.support.office import Staff, admin_of, form_value, person, registrar_of, words
from tests.support.releases import make_bundle
from tests.support.waiting import eventually
from tests.support.wire import Phone, Terminal, console_of

FIX = {"lat": 34.7943, "lon": 135.4483, "accuracy_m": 25}
YES = {"ja": "はい", "en": "Yes"}


def work(demo):
    """Returns the call that is left open."""
    _drill_an_earthquake(demo)
    _keep_the_register(demo)
    _look_after_the_unit(demo)
    with Phone(demo.caller_url()) as phone, console_of(demo) as north, console_of(demo, OSAKA) as osaka:
        north.send("template.edited", template="own", to={"id": "own", "words": YES, "choices": [YES]})
        _send_an_ambulance(demo, phone, north)
        _transfer(phone, north, osaka)
        practice = phone.send("practice.placed", emergency="fire", choice="home")
        phone.call(practice, status="active")
        north.accept(left_open := phone.dial("fire", "away", landmark="豊中市本町1-2-3"))
        north.act("call.held", left_open)
        phone.call(left_open, status="held")
    _run_the_fleet(demo)
    _await_rows(demo, "gateway", "arrival", "availability", "course", "total")
    _await_rows(demo, f"{NORTH}/a", "audit_copy", "print_job", "telegram")
    return left_open


def leave_work_undone(demo, call_id):
    """Once it has stopped: an update may come while an event or a letter waits to be sent."""
    by = Dispatcher(centre=NORTH, unit="a", user="dispatcher", name="指令員 A")
    event_id = f"centre-{NORTH}:{secrets.token_hex(8)}"
    said = Draft(id=event_id, kind="dispatcher.message", subject=call_id, text="お待ちください")
    with closing(DeskFolder(demo.path / NORTH / "a").store()) as store:
        store.write(lambda db: actions.perform(db, by, said))
    until = clock.now() + timedelta(hours=1)
    letter = Letter(id="unsent", to="taro@example.com", subject="お知らせ", body="本文", useless_after=until)
    with closing(GatewayFolder(demo.path / "gateway").store()) as store:
        store.write(lambda db: queue.add(db, letter, Priority.NOTICE))


def _drill_an_earthquake(demo):
    session, home = http(), demo.info["home"]
    token = re.search(r'data-csrf="([^"]+)"', session.get(home).text)[1]
    eventually(lambda: session.post(f"{home}quake", headers={"X-CSRFToken": token}).ok, "the feed")


def _await_rows(demo, folder, *tables):
    with closing(either_folder(demo.path / folder).store()) as store:

        def has_rows(table):
            with store.reading() as db:
                return db.execute_sql(f"SELECT 1 FROM {table}").fetchall()

        for table in tables:
            eventually(partial(has_rows, table), f"a row in {table}")


def _done(page):
    assert page.ok, words(page)
    return page


def _send_an_ambulance(demo, phone, console):
    call_id = phone.dial(fix=FIX)
    console.accept(call_id)
    for question, choice in (("what", "other"), ("breathing", "no")):
        phone.send("caller.answered", call_id, question=question, choices=[choice])
    phone.send("caller.moved", call_id, fix=FIX)
    asked = console.send("dispatcher.message", call_id, text="玄関は開いていますか", choices=[YES])
    eventually(lambda: asked in phone.lines, "the question")
    phone.send("caller.message", call_id, reply_to=asked, choice=0)
    phone.say(call_id, "2階です 🚑 𠮷田")
    photo = f"{demo.caller_url()}/calls/{call_id}/photos/{phone.draft('photo')['id']}"
    assert http().put(photo, pictures.jpeg(64, 48)).json() == {"outcome": "stored"}
    request = console.send("beacon.asked", call_id)
    eventually(lambda: phone.calls[call_id]["beacon"], "the request")
    phone.send("beacon.answered", call_id, request=request, state="on")
    console.send("callback.asked", call_id)

    console.send("dispatch.opened", call=call_id)
    incident = subject_of(call_id)
    console.send("dispatch.amended", incident, type="急病")
    ambulance = next(each["name"] for each in console.board["vehicles"] if "救急" in each["name"])
    assert console.submit(console.order(incident, ambulance)) == [{"outcome": "stored"}]
    with Terminal(demo.terminal(ambulance)) as tablet:
        eventually(lambda: tablet.view["seen"], "the order")
        tablet.press("出場")
    console.call(call_id, caller_messages=3)
    console.complete(call_id)


def _transfer(phone, north, osaka):
    north.accept(call_id := phone.dial("fire", "away", fix=FIX))
    north.act("call.transferred", call_id, to={"id": OSAKA, "name": "大阪市消防局"}, note="市境です")
    osaka.accept(call_id)
    osaka.say(call_id, "大阪市消防局です")
    north.send("call.left", call_id)
    osaka.complete(call_id)


def _keep_the_register(demo):
    registrar = registrar_of(demo)
    for errand in (_issue_and_revoke, _suspend, _import, _take_applications, _write_to_all):
        _persist(partial(errand, demo, registrar))


def _persist(errand, tries=6):
    """Office work fails while the link is late, as on a busy machine. What a try leaves does no harm."""
    for _ in range(tries - 1):
        with suppress(AssertionError, LookupError, TypeError, ValueError):
            return errand()
    return errand()


def _issue_and_revoke(demo, registrar):
    caller = registrar.register(who := person())
    Visit(demo, registrar.issue(caller), who["email"])
    card = _done(registrar.post(f"/register/callers/{caller}/devices", {"label": "なくしたスマホ"}))
    _done(registrar.post(f"{card.url.removeprefix(registrar.url)}/revoke", {"reason": "lost"}))
    _done(registrar.post(f"/register/callers/{caller}/link"))


def _suspend(_, registrar):
    caller = registrar.register()
    _done(registrar.post(f"/register/callers/{caller}/suspend", {"reason": "moved", "note": "転出"}))


def _import(_, registrar):
    bulk.Upload(registrar, bulk.table([person(), person()])).finish()
    _done(bulk.Upload(registrar, bulk.table([person()])).page())  # and never confirmed


def _take_applications(demo, registrar):
    approved, _ = (Applicant(demo).fill_in().send() for _ in range(2))
    _done(registrar.post(f"/register/applications/{approved}/approve", {"proof": "list", "handover": "mail"}))
    Applicant(demo).ask_for_a_code()


def _write_to_all(_, registrar):
    mailings.finished(registrar, mailings.send(registrar))


def _look_after_the_unit(demo):
    admin, dispatcher = admin_of(demo), Staff(demo.console_url(), demo.login())
    Staff(demo.centre()["units"][1]["console"], demo.login(account="admin"))  # for the partner's audit log
    periods = {"calls_days": 2000, "access_log_days": 2000, "security_log_days": 400, "backups_days": 400}
    _done(admin.post("/admin/upkeep/retention", periods))
    _done(admin.post("/status/volumes", {"call": 90, "fault": 60, "message": 10, "advisory": 0}))
    form = dispatcher.get("/status/inspection")
    marks = dict.fromkeys(re.findall(r'name="(output\.[\w-]+)"', form.text), "bad")
    _done(dispatcher.post("/status/inspection", {"id": form_value(form, "id"), **marks}))


def _run_the_fleet(demo):
    gateway, bundles = ("--dir", demo.path / "gateway"), demo.path.parent / "bundles"
    Operator(demo.info["fleet"], demo.info["operator"])
    prepare("maintenance", "add", OSAKA, "--hours", 1, "--reason", "回線工事", *gateway)
    prepare("unit", "invite", OSAKA, "b", *gateway)
    prepare("release", "add", make_bundle(bundles, "99.0"), "--keyring", bundles / "keyring.pem", *gateway)
    prepare("rollout", "start", "99.0", "--pilot", OSAKA, *gateway)
