"""Which orders may be given, and to whom each goes."""

from collections.abc import Sequence
from typing import NamedTuple

from appliance.rules.dispatch import proposals, wording
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import SENDING, Command, Crew, Post, Purpose
from appliance.rules.dispatch.forms import YES
from appliance.rules.dispatch.roster import HIGHEST_LEVEL, Station, Vehicle
from appliance.rules.dispatch.situation import Posture, Situation
from appliance.rules.dispatch.statuses import Status

REASONS = {
    "wrong-order": "that order does not fit this incident as it now stands",
    "no-type": "choose the disaster type first",
    "no-place": "give the place first",
    "no-vehicles": "choose a vehicle",
    "no-such-vehicle": "a vehicle is no longer in the roster",
    "vehicle-taken": "a vehicle is on another incident",
    "vehicle-unfit": "a vehicle is out of service",
    "nobody-out": "none of those vehicles is on this incident",
}
_OF_AN_INCIDENT = (Command.PRE_ALERT, Command.TURN_OUT, Command.REINFORCE, Command.RECALL, Command.CANCEL)
_COMMANDS = {
    Purpose.REAL: _OF_AN_INCIDENT,
    Purpose.DRILL: _OF_AN_INCIDENT,
    Purpose.COVER: (Command.COVER, Command.RECALL, Command.CANCEL),
    Purpose.TEST: (Command.TEST,),
}


class OrderError(ValueError):
    def __init__(self, code: str) -> None:
        super().__init__(REASONS[code])
        self.code = code


class Order(NamedTuple):
    command: Command
    level: int
    crews: Sequence[Crew]
    posts: Sequence[Post]
    place: str
    wording: str
    spoken: str
    shortfall: dict[str, int]
    sample: bool


def compose(
    situation: Situation, dossier: Dossier, command: Command, level: int, ids: Sequence[str]
) -> Order:
    """`ids` are the chosen vehicles'. `level` is the alarm that the dispatcher means to raise it to."""
    _check(dossier, command, level)
    roster, ids = situation.roster, list(dict.fromkeys(ids))
    level = level if command is Command.TURN_OUT else 0
    if command in (Command.RECALL, Command.CANCEL):
        sent, crews = [], _withdrawn(situation, dossier, None if command is Command.CANCEL else ids)
    else:
        sent = [] if command is Command.TEST else [_free(situation, dossier, each) for each in ids]
        crews = [posture.crew() for posture in sent]
    posts = _posts(situation, dossier, command, crews)
    if not posts:
        raise OrderError("no-vehicles" if command in (*SENDING, Command.PRE_ALERT) else "nobody-out")
    plans = roster.plans(dossier.type.name, level) if dossier.type else []
    return Order(
        command,
        level,
        crews,
        posts,
        dossier.scene.spoken if dossier.scene else "",
        wording.written(dossier, command, level, crews),
        wording.spoken(dossier, command, level, crews, roster),
        proposals.shortfall(situation, dossier, level, sent),
        any(plan.sample == YES for plan in plans),
    )


def _check(dossier: Dossier, command: Command, level: int) -> None:
    # Of two dispatchers who order the same alarm together, the second is stopped here.
    is_next = command is not Command.TURN_OUT or level == dossier.level + 1 <= HIGHEST_LEVEL
    is_early = command is Command.REINFORCE and not dossier.level
    is_late = command is Command.PRE_ALERT and not dossier.is_open
    if command not in _COMMANDS.get(dossier.purpose, ()) or not is_next or is_early or is_late:
        raise OrderError("wrong-order")
    if command in (*SENDING, Command.PRE_ALERT):
        if dossier.scene is None:
            raise OrderError("no-place")
        if dossier.type is None and command is not Command.COVER:
            raise OrderError("no-type")


def _free(situation: Situation, dossier: Dossier, vehicle_id: str) -> Posture:
    posture = situation.postures.get(vehicle_id)
    if posture is None:
        raise OrderError("no-such-vehicle")
    if not proposals.may_take(dossier, posture):
        raise OrderError("vehicle-taken")
    if posture.status is Status.UNFIT:
        raise OrderError("vehicle-unfit")
    return posture


def _withdrawn(situation: Situation, dossier: Dossier, ids: Sequence[str] | None) -> list[Crew]:
    """Each is told where it now is: on the road, or still in its station."""
    runs = [run for run in dossier.active_runs if ids is None or run.crew.id in ids]
    return [run.crew.model_copy(update={"post": run.crew.id}) if run.status else run.crew for run in runs]


def _posts(situation: Situation, dossier: Dossier, command: Command, crews: Sequence[Crew]) -> list[Post]:
    roster = situation.roster
    if command is Command.TEST:
        return [Post(id=each.id, name=each.name) for each in roster.every(Station)]
    posts = {}
    for crew in crews:
        item = roster.find(Station, crew.post) or roster.find(Vehicle, crew.post)
        posts[crew.post] = Post(id=crew.post, name=item.name if item else crew.name)
    # Those who have had only a pre-alert are waiting to hear more.
    last = dossier.orders[-1] if dossier.orders else None
    if command is Command.CANCEL and last and last.command is Command.PRE_ALERT:
        posts |= {post.id: post for post in last.posts}
    return list(posts.values())
