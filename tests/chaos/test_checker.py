"""Each rule of the checker can fail: a sound little run is doctored in one way at a time."""

import copy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.chaos import checker
from tests.chaos.stores import Contents

CALL, INCIDENT = "caller-1:call", "centre-north:incident"
NORTH = {"id": "north", "name": "北"}
OF_THE_CALL = [
    ("phone", {"id": CALL, "kind": "call.placed", "emergency": "fire"}),
    ("phone", {"id": "first", "kind": "caller.message", "text": "一"}),
    ("phone", {"id": "second", "kind": "caller.message", "text": "二"}),
    ("night", {"id": "answer", "kind": "dispatcher.message", "text": "三"}),
    ("night", {"id": "transfer", "kind": "call.transferred", "ring": 1, "to": NORTH}),
]
OF_THE_INCIDENT = [
    {"id": INCIDENT, "kind": "dispatch.opened"},
    {"id": "order", "kind": "dispatch.ordered", "vehicles": ["engine"]},
]


class Run:
    """One call and one incident at a pair, with a fault and nothing wrong."""

    def __init__(self):
        self.history = [
            {"what": "cast", "units": {"a": "north", "b": "north"}, "seats": {"night": "north"}},
            {"what": "fault", "kind": "kill"},
            {"what": "shown-call", "t": 1, "who": "night", "id": CALL, "status": "waiting"},
            {"what": "lamp", "t": 2, "unit": "a", "centre": "north", "state": "flash"},
            {"what": "shown-call", "t": 3, "who": "night", "id": CALL, "status": "active"},
            *({"what": "lamp", "t": 4, "unit": unit, "centre": "north", "state": "off"} for unit in "ab"),
        ]
        calls = {CALL: {"status": "completed", "parties": [NORTH]}}
        self.stores = {name: Contents([], copy.deepcopy(calls), {}, {}) for name in ("gateway", "a", "b")}
        for who, event in OF_THE_CALL:
            self.send(who, event | {"subject": CALL}, kept_at=self.stores)
            if "text" in event:
                line = {"id": event["id"], "text": event["text"], "standing": "settled"}
                self.history.append({"what": "shown-line", "who": "phone", **line})
        for turn, event in enumerate(OF_THE_INCIDENT):
            kept = {"turn": turn, "at": "", "crews": [{"id": "engine"}]}
            self.send("night", event | {"subject": INCIDENT}, kept_at="ab", **kept)
        for unit in "ab":
            self.stores[unit].incidents[INCIDENT] = {"serial": 1}

    def send(self, who, event, kept_at=(), receipt=("stored", None), **added):
        self.history.append({"what": "made", "who": who, "event": event})
        self.history.append({"what": "receipt", "id": event["id"], "outcome": receipt[0], "code": receipt[1]})
        for name in kept_at:
            self.stores[name].events.append(event | added | {"standing": "settled"})

    def event(self, name, key):
        return next(event for event in self.stores[name].events if event["id"] == key)

    def note(self, what, **facts):
        return next(it for it in self.history if it["what"] == what and facts.items() <= it.items())

    def drop(self, name, key):
        self.stores[name].events.remove(self.event(name, key))

    def move_last(self, key, *names):
        for name in names:
            event = self.event(name, key)
            self.drop(name, key)
            self.stores[name].events.append(event)

    def escalate(self, **step):
        event = {"id": "gateway:1", "kind": "call.escalated", "subject": CALL, "standing": "settled"}
        for store in self.stores.values():
            store.events.append(event | step)

    def objections(self):
        return {(each.rule, each.where) for each in checker.judge(self.history, self.stores)}


def flash(run):
    return run.note("lamp", state="flash")


DOCTORED = {
    "a store fails its check": (
        lambda run: run.stores.update(b=run.stores["b"]._replace(damage="page 7")),
        ("damaged", "b"),
    ),
    "the gateway lacks a caller's message": (lambda run: run.drop("gateway", "second"), ("lost", "gateway")),
    "the gateway lacks a dispatcher's": (lambda run: run.drop("gateway", "answer"), ("lost", "gateway")),
    "the spare lacks an order": (lambda run: run.drop("b", "order"), ("lost", "b")),
    "the spare lacks an incident": (lambda run: run.drop("b", INCIDENT), ("lost", "b")),
    "an answer never left the outbox": (
        lambda run: run.event("a", "answer").update(standing="outbox"),
        ("lost", "a"),
    ),
    "what one unit alone acknowledged is gone": (
        lambda run: (run.note("receipt", id="answer").update(code="one-copy"), run.drop("b", "answer")),
        ("lost", "b"),
    ),
    "an event is stored twice": (
        lambda run: run.stores["a"].events.append(run.event("a", "order")),
        ("doubled", "a"),
    ),
    "a message is stored again under a new id": (
        lambda run: run.stores["gateway"].events.append(run.event("gateway", "first") | {"id": "again"}),
        ("doubled", "gateway"),
    ),
    "a feed has an event twice": (
        lambda run: run.stores["gateway"].feeds.update({"centre/north": [CALL, "first", CALL]}),
        ("doubled", "gateway"),
    ),
    "a message has other words": (lambda run: run.event("b", "first").update(text="他"), ("altered", "b")),
    "a message is under another call": (
        lambda run: run.event("gateway", "first").update(subject="caller-1:other"),
        ("altered", "gateway"),
    ),
    "an order names another vehicle": (
        lambda run: run.event("a", "order").update(crews=[{"id": "ladder"}]),
        ("altered", "a"),
    ),
    "nobody gave an order": (
        lambda run: run.stores["a"].events.append(run.event("a", "order") | {"id": "ghost"}),
        ("altered", "a"),
    ),
    "a caller's messages change places everywhere": (
        lambda run: run.move_last("first", *run.stores),
        ("reordered", "gateway"),
    ),
    "an order precedes its incident": (
        lambda run: run.event("a", "order").update(turn=-1),
        ("reordered", "a"),
    ),
    "a unit interleaves two senders otherwise": (lambda run: run.move_last("second", "b"), ("astray", "b")),
    "a unit lacks a caller's message": (lambda run: run.drop("a", "first"), ("astray", "a")),
    "a unit dates a message otherwise": (lambda run: run.event("a", "first").update(at="1"), ("astray", "a")),
    "the units differ on a call": (
        lambda run: run.stores["b"].calls[CALL].update(status="active"),
        ("disagreeing", "a, b"),
    ),
    "the units number an incident otherwise": (
        lambda run: run.stores["b"].incidents[INCIDENT].update(serial=2),
        ("disagreeing", "a, b"),
    ),
    "the units date an order otherwise": (
        lambda run: run.event("b", "order").update(at="1"),
        ("disagreeing", "a, b"),
    ),
    "no lamp flashed": (lambda run: flash(run).update(state="on"), ("silent", "gateway")),
    "the lamp flashed before the call came": (lambda run: flash(run).update(t=0), ("silent", "gateway")),
    "the lamp flashed after it was accepted": (lambda run: flash(run).update(t=3.5), ("silent", "gateway")),
    "another centre's lamp flashed": (lambda run: flash(run).update(centre="south"), ("silent", "gateway")),
    "an escalation told nobody": (
        lambda run: (flash(run).update(state="off"), run.escalate(to=None, alert=False)),
        ("silent", "gateway"),
    ),
    "a phone was shown other words": (
        lambda run: run.note("shown-line", id="answer").update(text="他"),
        ("misshown", "phone"),
    ),
    "a phone never saw the answer": (
        lambda run: run.history.remove(run.note("shown-line", id="answer")),
        ("misshown", "phone"),
    ),
    "a machine did not come back": (
        lambda run: run.history.append({"what": "stuck", "why": "a"}),
        ("unfinished", "the run"),
    ),
    "an event was only ever forwarded": (
        lambda run: run.note("receipt", id="second").update(outcome="retry", code="forwarded"),
        ("unfinished", "phone"),
    ),
    "an order was only ever in memory": (
        lambda run: run.note("receipt", id="order").update(code="in-memory"),
        ("unfinished", "night"),
    ),
    "a call is left waiting": (
        lambda run: run.stores["gateway"].calls[CALL].update(status="waiting"),
        ("unfinished", "gateway"),
    ),
    "a lamp never goes out": (
        lambda run: run.note("lamp", unit="b").update(state="flash"),
        ("unfinished", "b"),
    ),
    "there was no fault": (lambda run: run.history.remove(run.note("fault")), ("vacuous", "the run")),
    "no transfer was acknowledged": (
        lambda run: run.note("receipt", id="transfer").update(outcome="refused"),
        ("vacuous", "the run"),
    ),
    "the faults met almost no traffic": (
        lambda run: run.history.extend([run.note("fault")] * 100),
        ("vacuous", "the run"),
    ),
    "calls only ever escalated": (
        lambda run: (flash(run).update(state="off"), run.escalate(to=NORTH, alert=False)),
        ("vacuous", "the run"),
    ),
}


def test_a_sound_run_passes():
    assert Run().objections() == set()


@pytest.mark.parametrize("name", DOCTORED)
def test_it_objects_when(name):
    doctor, objection = DOCTORED[name]
    doctor(run := Run())
    assert objection in run.objections()


def test_every_rule_is_shown_to_fail():
    assert {rule for _, (rule, _) in DOCTORED.values()} == set(checker.RULES)


def test_a_call_that_escalated_need_not_have_rung():
    run = Run()
    flash(run).update(state="off")
    run.escalate(to=None, alert=True)
    assert ("silent", "gateway") not in run.objections()


def test_what_was_refused_need_not_be_kept():
    run = Run()
    run.send("night", {"id": "late", "kind": "call.accepted", "subject": CALL}, receipt=("refused", "taken"))
    assert run.objections() == set()


def test_a_second_opening_of_a_calls_incident_is_kept_by_the_first():
    run, opening = Run(), {"kind": "dispatch.opened", "call": CALL}
    run.send("night", opening | {"id": "two", "subject": "two"})
    assert run.objections() == {("lost", "a"), ("lost", "b")}
    run.send("night", opening | {"id": "one", "subject": "one"}, kept_at="ab", turn=1, at="")
    assert run.objections() == set()


def test_the_checker_loads_nothing_of_the_product():
    script = "import sys, tests.chaos.checker, tests.chaos.stores; print(*sys.modules)"
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).split()
    assert "tests.chaos.checker" in loaded
    assert not {name.partition(".")[0] for name in loaded} & {"appliance", "firmware_bridge"}
