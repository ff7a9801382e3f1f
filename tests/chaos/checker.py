"""Judges a history against the stores. It shares no code with the product, and knows only the wire format."""

from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

GATEWAY = "gateway"
TALLIED = {
    "call.placed": "calls",
    "caller.message": "caller messages",
    "dispatcher.message": "dispatcher messages",
    "call.transferred": "transfers",
    "dispatch.ordered": "orders",
}
# A run in which less was acknowledged, for each fault, proves too little. It needs one of each in any case.
LEAST = {"calls": 0.1, "caller messages": 0.5, "dispatcher messages": 0.2, "transfers": 0.02, "orders": 0.02}
# Only a person makes these, so each one in a store must be in the history.
_OF_PEOPLE = {*TALLIED, "call.accepted", "call.completed", "dispatch.noted", "dispatch.pressed"}
# Where a desk or the gateway keeps a field, if not under the name that it was sent by.
_KEPT_AS = {
    "choice": lambda event: event["place"]["choice"],
    "type": lambda event: event["type"]["name"],
    "address": lambda event: event["scene"]["address"],
    "vehicle": lambda event: event["vehicle"]["id"],
    "vehicles": lambda event: [crew["id"] for crew in event["crews"]],
}


class Violation(NamedTuple):
    rule: str
    where: str
    detail: str


class Evidence:
    def __init__(self, history, stores):
        """`stores` has the `Contents` of each machine."""
        self.stores = stores
        self.notes = defaultdict(list)
        for entry in history:
            self.notes[entry["what"]].append(entry)
        (cast,) = self.notes["cast"]
        self.units, self.seats = cast["units"], cast["seats"]  # the centre of each unit and dispatcher
        self.made = {entry["event"]["id"]: entry for entry in self.notes["made"]}
        # `in-memory` says that no disk has it, and that its sender is to keep it.
        on_disk = (it for it in self.notes["receipt"] if it["code"] != "in-memory")
        stored = {it["id"] for it in on_disk if it["outcome"] == "stored"}
        self.acknowledged = [entry for key, entry in self.made.items() if key in stored]
        self.held = {name: {event["id"]: event for event in each.events} for name, each in stores.items()}
        self.orders = {name: _orders(each.events) for name, each in stores.items()}

    def units_of(self, centre):
        return [unit for unit, its in self.units.items() if its == centre]

    def keepers(self, made):
        """The machines that must end up with an acknowledged event."""
        event, units = made["event"], self.units_of(self.seats.get(made["who"]))
        return units if _is_dispatch(event) else [GATEWAY, *units]

    def tally(self):
        kinds = Counter(made["event"]["kind"] for made in self.acknowledged)
        return {name: kinds[kind] for kind, name in TALLIED.items()} | {"all": kinds.total()}


def judge(history, stores):
    evidence = Evidence(history, stores)
    return [Violation(name, *found) for name, rule in RULES.items() for found in rule(evidence)]


def _damaged(evidence):
    return [(name, store.damage) for name, store in evidence.stores.items() if store.damage]


def _lost(evidence):
    opened = {
        name: {event.get("call") for event in held.values() if event["kind"] == "dispatch.opened"} - {None}
        for name, held in evidence.held.items()
    }
    for made in evidence.acknowledged:
        event = made["event"]
        for name in evidence.keepers(made):
            kept = evidence.held[name].get(event["id"])
            # A call has one incident, so to open it again is to ask for the same one.
            if not (kept["standing"] == "settled" if kept else event.get("call") in opened[name]):
                yield name, f"{_named(event)}, acknowledged to {made['who']}"


def _doubled(evidence):
    for name, store in evidence.stores.items():
        # No two messages of the workload have the same words.
        texts = [event["text"] for event in store.events if event["kind"].endswith(".message")]
        for keys in ([event["id"] for event in store.events], texts, *store.feeds.values()):
            yield from ((name, f"{key}, {times} times") for key, times in Counter(keys).items() if times > 1)


def _altered(evidence):
    for name, held in evidence.held.items():
        for key, kept in held.items():
            if key in evidence.made:
                if fields := _changed_fields(evidence.made[key]["event"], kept):
                    yield name, f"{_named(kept)} differs from what was sent in {fields}"
            elif kept["kind"] in _OF_PEOPLE:
                yield name, f"{_named(kept)} was sent by nobody"


def _changed_fields(sent, kept):
    def is_kept(field):
        try:
            return sent[field] == _KEPT_AS.get(field, lambda event: event[field])(kept)
        except (KeyError, TypeError):
            return False

    # It is the desk that says which incident a vehicle's press, or a call, belongs to.
    is_filed = sent["kind"] == "dispatch.pressed" or "call" in sent
    return [field for field in sent if not (is_kept(field) or (is_filed and field == "subject"))]


def _reordered(evidence):
    acknowledged = {
        made["event"]["id"]: (number, made["who"]) for number, made in enumerate(evidence.acknowledged)
    }
    for name, orders in evidence.orders.items():
        for ids in orders.values():
            by_sender = defaultdict(list)
            for key in filter(acknowledged.__contains__, ids):
                by_sender[acknowledged[key][1]].append(key)
            for who, its in by_sender.items():
                for first, second in pairwise(its):
                    if acknowledged[first] > acknowledged[second]:
                        early, late = (_named(evidence.held[name][key]) for key in (second, first))
                        yield name, f"{who} sent {early} before {late}"


def _astray(evidence):
    """Each unit has every call that its centre was party to, just as the gateway has it."""
    for call_id, call in evidence.stores[GATEWAY].calls.items():
        ids = evidence.orders[GATEWAY].get(call_id, [])
        for unit in (unit for party in call["parties"] for unit in evidence.units_of(party["id"])):
            if evidence.orders[unit].get(call_id) != ids:
                yield unit, f"{call_id} has other events than at the gateway, or in another order"
            elif any(evidence.held[unit][key] != evidence.held[GATEWAY][key] for key in ids):
                yield unit, f"{call_id} has an event that reads otherwise at the gateway"


def _disagreeing(evidence):
    for one, other in combinations(evidence.units, 2):
        if evidence.units[one] == evidence.units[other]:
            ours, theirs = evidence.stores[one], evidence.stores[other]
            events = [{k: v for k, v in evidence.held[it].items() if _is_dispatch(v)} for it in (one, other)]
            for what, left, right in (
                ("call", ours.calls, theirs.calls),
                ("incident", ours.incidents, theirs.incidents),
                ("event", *events),
            ):
                for key in sorted(left.keys() | right.keys()):
                    if left.get(key) != right.get(key):
                        yield f"{one}, {other}", f"{what} {key}: {_difference(left.get(key), right.get(key))}"


def _difference(left, right):
    if left is None or right is None:
        return "only one has it"
    return "they differ in " + ", ".join(sorted(k for k in left | right if left.get(k) != right.get(k)))


def rang(evidence):
    """The calls that a console showed as waiting while a lamp of its centre was seen to flash."""
    flashes = defaultdict(list)
    for look in evidence.notes["lamp"]:
        if look["state"] == "flash":
            flashes[look["centre"]].append(look["t"])
    shown = defaultdict(list)
    for entry in evidence.notes["shown-call"]:
        if entry["who"] in evidence.seats:
            shown[entry["id"], entry["who"]].append(entry)
    found = set()
    for (call_id, who), entries in shown.items():
        times = flashes[evidence.seats[who]]
        for entry, following in pairwise(entries):
            if entry["status"] == "waiting" and bisect_left(times, entry["t"]) < bisect_left(
                times, following["t"]
            ):
                found.add(call_id)
    return found


def escalated(evidence):
    events = (event for event in evidence.stores[GATEWAY].events if event["kind"] == "call.escalated")
    return {event["subject"] for event in events if event["to"] or event["alert"]}


def _silent(evidence):
    noticed = rang(evidence) | escalated(evidence)
    return [(GATEWAY, f"{key} neither rang nor escalated") for key in _placed(evidence) if key not in noticed]


def _misshown(evidence):
    """A screen shows as settled only what is, and a phone is shown every message of its calls."""
    shown = set()
    for line in evidence.notes["shown-line"]:
        if line["standing"] == "settled":
            shown.add((line["who"], line["id"]))
            if evidence.held[GATEWAY].get(line["id"], {}).get("text") != line["text"]:
                yield line["who"], f"was shown {line['id']}, which the gateway does not hold in those words"
    for event in evidence.stores[GATEWAY].events:
        caller = evidence.made.get(event["subject"], {}).get("who")
        if event["kind"].endswith(".message") and (caller, event["id"]) not in shown:
            yield str(caller), f"was never shown {_named(event)}"


def _unfinished(evidence):
    """Once the faults are over, everything is answered, every call is completed and the lamps go out."""
    yield from (("the run", entry["why"]) for entry in evidence.notes["stuck"])
    final = (it for it in evidence.notes["receipt"] if it["outcome"] == "refused")
    answered = {it["id"] for it in final} | {made["event"]["id"] for made in evidence.acknowledged}
    for key, made in evidence.made.items():
        if key not in answered:
            yield made["who"], f"{_named(made['event'])} is still in the outbox"
    for key, call in evidence.stores[GATEWAY].calls.items():
        if call["status"] != "completed":
            yield GATEWAY, f"{key} is still {call['status']}"
    last = {look["unit"]: look["state"] for look in evidence.notes["lamp"]}
    yield from ((unit, f"its lamp is {last.get(unit)}") for unit in evidence.units if last.get(unit) != "off")


def _vacuous(evidence):
    tally, faults = evidence.tally(), len(evidence.notes["fault"])
    if not faults:
        yield "the run", "there was no fault"
    for name, share in LEAST.items():
        if tally[name] < (least := max(1, int(share * faults))):
            yield "the run", f"{tally[name]} {name} were acknowledged, and {faults} faults need {least}"
    if 2 * len(rang(evidence)) < tally["calls"]:
        yield "the run", "fewer than half of the calls rang"


def _placed(evidence):
    acknowledged = (made["event"] for made in evidence.acknowledged)
    events = (*acknowledged, *evidence.stores[GATEWAY].events)
    return dict.fromkeys(event["id"] for event in events if event["kind"] == "call.placed")


def _orders(events):
    """The settled events of each subject: a call's as they were stored, and an incident's by their turns."""
    subjects = defaultdict(list)
    for event in events:
        if event["standing"] == "settled":
            subjects[event["subject"]].append(event)
    for its in subjects.values():
        if _is_dispatch(its[0]):
            its.sort(key=lambda event: (event["turn"], event["at"], event["id"]))
    return {subject: [event["id"] for event in its] for subject, its in subjects.items()}


def _is_dispatch(event):
    return event["kind"].startswith("dispatch.")


def _named(event):
    return f"{event['kind']} {event['id']}"


RULES = {
    "damaged": _damaged,
    "lost": _lost,
    "doubled": _doubled,
    "altered": _altered,
    "reordered": _reordered,
    "astray": _astray,
    "disagreeing": _disagreeing,
    "silent": _silent,
    "misshown": _misshown,
    "unfinished": _unfinished,
    "vacuous": _vacuous,
}
