"""Whether this release finds all that an earlier one left in a folder. Nothing here sweeps or serves, so no
retention period can run out."""

import json
from collections import Counter
from contextlib import closing
from datetime import date
from functools import reduce

from appliance.cli.folders import either_folder
from appliance.desk.calls import records as desk_calls
from appliance.desk.console import view as console_view
from appliance.desk.dispatch import records as dossiers
from appliance.desk.dispatch import rosters
from appliance.desk.dispatch.ledgers import filling
from appliance.desk.dispatch.ledgers.books import Books
from appliance.desk.dispatch.ledgers.catalogue import LEDGERS
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.journal import logbooks, values
from appliance.desk.pair import contents
from appliance.desk.printing.documents import Report
from appliance.desk.quakes.records import Entry
from appliance.desk.staff import accounts
from appliance.desk.status.inspections import Inspection
from appliance.desk.templates import book
from appliance.gateway.applications.drafts import Draft
from appliance.gateway.bulk.parts import Part
from appliance.gateway.bulk.plans import Plan
from appliance.gateway.calls import records as gateway_calls
from appliance.gateway.fleet import probes
from appliance.gateway.mail.queue import Letter
from appliance.gateway.mailings.wording import Wording
from appliance.gateway.monitoring import operators
from appliance.gateway.phone import view as phone_view
from appliance.gateway.register.gate import Gate
from appliance.rules import call_events, call_flow
from appliance.rules.applications import Application
from appliance.rules.calls import Call
from appliance.rules.dispatch import events as dispatch_events
from appliance.rules.dispatch.situation import Mark
from appliance.rules.heartbeat import Probe
from appliance.rules.quakes.telegrams import Telegram
from appliance.rules.register import Department, Papers, Suspension
from appliance.rules.registration import Registration
from appliance.rules.rollouts import Rollout
from appliance.rules.templates import Template
from appliance.runtime import config, journal
from appliance.runtime.audit import seals, verdicts
from appliance.runtime.events import Event
from appliance.runtime.journal import Standing
from firmware_bridge import wiring
from tests.releases.fixtures import digests

# The model of each column that holds JSON.
TYPED = {
    "gateway": {
        "application.content": Application,
        "arrival.data": Telegram,
        "call.state": Call,
        "caller.papers": Papers,
        "caller.registration": Registration,
        "caller.suspension": Suspension,
        "department.details": Department,
        "draft.content": Draft,
        "import_part.part": Part,
        "import_plan.plan": Plan,
        "mail.letter": Letter,
        "mailing.wording": Wording,
        "rollout.state": Rollout,
    },
    "desk": {
        "call.settled": Call,
        "call.state": Call,
        "inspection.data": Inspection,
        "mark.data": Mark,
        "print_job.report": Report,
        "telegram.data": Entry,
        "template.data": Template,
    },
}
KINDS = call_events.KINDS | dispatch_events.KINDS
KINDS |= {
    values.KIND: values.Version,
    logbooks.KIND: logbooks._Batch,
    book.KIND: book.Edit,
    probes.KIND: Probe,
}


def check(path, manifest, *, changed=()):
    """The tables in `changed` may have other values than they had, but no fewer rows."""
    folder = either_folder(path)
    with closing(folder.store()) as store:
        with store.reading() as db:
            every_row_is_there(db, manifest["tables"], changed)
            every_value_is_read(db, TYPED[folder.role])
            every_event_is_read(db)
        the_audit_logs_verify(store, path)
        (_check_desk if folder.role == "desk" else _check_gateway)(folder, store, manifest)


def every_row_is_there(db, tables, changed=()):
    for table, held in tables.items():
        found = digests(db, table, held["columns"].split())
        lost = held["rows"] - len(found) if table in changed else _count_lost(held["digests"].split(), found)
        assert lost <= 0, f"{table} has lost or changed {lost} of its rows"


def every_value_is_read(db, models):
    for place, model in models.items():
        table, column = place.split(".")
        for (value,) in db.execute_sql(f'SELECT "{column}" FROM "{table}"').fetchall():
            if text := bytes(value) if isinstance(value, memoryview) else value:
                _require_kept(
                    json.loads(text), model.model_validate_json(text).model_dump(mode="json"), place
                )


def every_event_is_read(db):
    for record in journal.after(db, -1):
        fields = record.event.fields()
        if fields.keys() != Event.model_fields.keys():  # a bare notice, or a tombstone
            typed = KINDS[record.event.kind].model_validate(fields).model_dump(mode="json")
            envelope = {name: fields[name] for name in (*Event.model_fields, "by") if name in fields}
            _require_kept(fields, envelope | typed, record.event.kind)


def the_audit_logs_verify(store, path):
    found = verdicts.verify(store, seals.kept_in(path))
    assert any(each.entries for each in found)
    assert not any(each.flaws for each in found), f"an audit log is broken: {found}"


def calls_add_up(db, records):
    """Returns them."""
    calls = []
    for row in records.CallRow.select().execute(db):
        history = journal.history(db, row.id)
        calls.append(call := records.find(db, row.id))
        assert _sum(history) == call, "a call is not the sum of its events"
        if settled := getattr(row, "settled", None):
            of_the_gateway = [each for each in history if each.standing is Standing.SETTLED]
            assert _sum(of_the_gateway) == Call.model_validate_json(settled), "a settled call is not its sum"
    assert calls
    return calls


def _check_gateway(_, store, manifest):
    secrets = manifest["throwaway"]
    with store.reading() as db:
        calls = calls_add_up(db, gateway_calls)
        assert all(phone_view.of_call(call) for call in calls)
    assert Gate(store).admit(secrets["personal_token"], "127.0.0.1").caller.id in {
        each.caller for each in calls
    }
    assert operators.authenticate(store, secrets["operator"], secrets["password"]), "the password fails"


def _check_desk(folder, store, manifest):
    secrets = manifest["throwaway"]
    config.load(folder.path / wiring.FILE, wiring.Wiring)
    with store.reading() as db:
        centre = folder.credentials.identity().centre
        assert all(console_view.of_call(call, centre) for call in calls_add_up(db, desk_calls))
        topics = {row.topic for row in values.ValueRow.select().execute(db)}
        assert topics <= contents.TOPICS.keys()
        assert len(rosters.read(db).items) == manifest["tables"]["roster"]["rows"]
        assert "terminal" not in secrets or credentials.holder(db, secrets["terminal"])
        _incidents_are_in_their_ledgers(db, manifest["incidents"])
    assert accounts.authenticate(store, secrets["dispatcher"], secrets["password"]), "the password fails"


def _incidents_are_in_their_ledgers(db, incidents):
    for row in dossiers.DossierRow.select().dicts().execute(db):
        index, _ = dossiers.index_of(dossiers.find(db, row["id"]), row["stamp"])
        assert row == {name: index[name] for name in row}, "an incident is not the sum of its events"
    for day in set(incidents.values()):
        books = Books(db, date.fromisoformat(day))
        forms = LEDGERS if day == max(incidents.values()) else ("10", "11")
        text = "".join(filling.fill(books, form).model_dump_json() for form in forms)
        assert all(number in text for number, its in incidents.items() if its == day), "a ledger lacks a case"


def _count_lost(before, now):
    return (Counter(before) - Counter(now)).total()


def _sum(history):
    return reduce(call_flow.apply, (call_events.read(each.event.fields()) for each in history), None)


def _require_kept(written, read, place):
    """A model ignores a field that it does not know, so one that was renamed would be lost in silence."""
    if isinstance(written, dict) and isinstance(read, dict):
        for name, value in written.items():
            assert name in read, f"{place}.{name} is no longer read"
            _require_kept(value, read[name], f"{place}.{name}")
    elif isinstance(written, list) and isinstance(read, list):
        for pair in zip(written, read, strict=True):
            _require_kept(*pair, place)
    else:
        assert written == read, f"{place} is read as something else"
