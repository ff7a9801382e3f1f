"""What is wrong with a unit and with a centre, as the gateway can tell."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

from appliance.rules.heartbeat import Heartbeat
from appliance.rules.releases import Progress


class Grade(IntEnum):
    """The lower, the worse."""

    CENTRE_DOWN = 0
    CENTRE = 1  # it can ring, but something is wrong with the centre as a whole
    UNIT_DOWN = 2
    URGENT = 3
    ADVISORY = 4

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")


# The gateway's own. A unit's faults come under their own codes.
GRADES = {
    "centre-down": Grade.CENTRE_DOWN,
    "call-waiting": Grade.CENTRE,
    "two-active": Grade.CENTRE,
    "no-active": Grade.CENTRE,
    "silent": Grade.UNIT_DOWN,
    "bridge": Grade.UNIT_DOWN,
    "lamp": Grade.UNIT_DOWN,
    "probe": Grade.UNIT_DOWN,
    "no-heartbeat": Grade.ADVISORY,
    "update-refused": Grade.ADVISORY,
    "update-rolled-back": Grade.ADVISORY,
    "rollout-halted": Grade.URGENT,
}
GATEWAY_ITSELF = "", ""  # in place of a centre and a unit
Troubles = Mapping[str, Grade]
# A unit is awaited while the gateway has not been up for long enough to tell.
Presence = Literal["heard", "silent", "awaited"]


class Unit(NamedTuple):
    name: str
    presence: Presence
    heartbeat: Heartbeat | None  # the last, however old
    troubles: Troubles

    @property
    def is_down(self) -> bool:
        return bool(self.troubles) and Grade.UNIT_DOWN in self.troubles.values()

    @property
    def is_working(self) -> bool:
        return self.presence == "heard" and not self.is_down

    @property
    def news(self) -> Heartbeat | None:
        return self.heartbeat if self.presence == "heard" else None

    @property
    def progress(self) -> Progress | None:
        return self.news.update.progress if self.news and self.news.update else None


def of_unit(
    presence: Presence, heartbeat: Heartbeat | None, delivers: bool | None, before: Troubles
) -> Troubles:
    """What cannot be known just now stays as it was `before`, so that nothing recovers by going quiet."""
    if presence != "heard":
        return {**before, **_graded(silent=presence == "silent")}
    if heartbeat is None:
        return _graded(no_heartbeat=True)
    undelivered = "probe" in before if delivers is None else not delivers
    return {
        **{fault.code: Grade.URGENT if fault.urgent else Grade.ADVISORY for fault in heartbeat.faults},
        **_graded(bridge=not heartbeat.bridge, lamp=not heartbeat.lamp, probe=undelivered),
        **_of_update(heartbeat.update.progress if heartbeat.update else None),
    }


def of_gateway(progress: Progress | None, *, is_halted: bool) -> Troubles:
    return {**_of_update(progress), **_graded(rollout_halted=is_halted)}


def _of_update(progress: Progress | None) -> Troubles:
    stage = progress and progress.stage
    return _graded(update_refused=stage == "refused", update_rolled_back=stage == "rolled-back")


def is_down(units: Sequence[Unit]) -> bool:
    return all(unit.is_down for unit in units)


def longest_wait_s(units: Sequence[Unit]) -> int | None:
    waits = (unit.news.waiting_s for unit in units if unit.news)
    return max((wait for wait in waits if wait is not None), default=None)


def discord(units: Sequence[Unit]) -> str | None:
    """A pair has one active unit. Units that are not paired are each "single", and owe each other nothing."""
    roles = [unit.news.role for unit in units if unit.news]
    if "active" in roles and len(roles) - roles.count("spare") > 1:
        return "two-active"
    return "no-active" if set(roles) == {"spare"} else None


def of_centre(
    units: Sequence[Unit], lasting_discord: str | None, accept_s: float, before: Troubles
) -> Troubles:
    troubles = _graded(centre_down=is_down(units), call_waiting=(longest_wait_s(units) or 0) >= accept_s)
    if any(unit.presence == "awaited" and not unit.is_down for unit in units):
        return {**{code: grade for code, grade in before.items() if grade is Grade.CENTRE}, **troubles}
    return {**troubles, lasting_discord: GRADES[lasting_discord]} if lasting_discord else troubles


def _graded(**holds: bool) -> dict[str, Grade]:
    if not any(holds.values()):
        return {}
    codes = [name.replace("_", "-") for name, held in holds.items() if held]
    return {code: GRADES[code] for code in codes}
