"""When a box may restart into another release. Times are monotonic.

Of a pair only the spare ever restarts, and it says so for a while first. Should the roles change at that very
moment, the other unit has therefore heard it, and stays.
"""

import math
from collections.abc import Hashable, Iterable
from typing import Literal, NamedTuple

from appliance.rules import takeover
from appliance.rules.calls import Call
from appliance.rules.facts import Fact
from appliance.rules.releases import Stage
from appliance.rules.takeover import Role, Stance

Hold = Literal["call", "active", "relied-on", "partner-updating", takeover.Objection]

FORGOTTEN_S = 3 * 3600  # an accepted call in which nothing has happened for so long was only left open
NOTICE_S = 2.0  # longer than a pulse is believed for
LEAVING_S = 60.0  # leave cannot be taken back: the box may be shutting down already


class Lull:
    """Whether calls stand in the way. Practice never does, and a call that rings always does."""

    def __init__(self, quiet_s: float) -> None:
        """After the last call, its dispatcher has `quiet_s` to finish, and its caller to write again."""
        self.in_call = False
        self.is_quiet = False
        self._quiet_s = quiet_s
        self._busy_at = -math.inf
        self._unchanged_since: dict[Hashable, float] = {}

    def look(self, open_calls: Iterable[Call], now: float) -> None:
        calls = {_course(call): call for call in open_calls if not call.placed.practice}
        self._unchanged_since = {course: self._unchanged_since.get(course, now) for course in calls}
        self.in_call = any(
            call.ringing_at or now - self._unchanged_since[course] < FORGOTTEN_S
            for course, call in calls.items()
        )
        if self.in_call:
            self._busy_at = now
        self.is_quiet = not self.in_call and now - self._busy_at >= self._quiet_s


def _course(call: Call) -> Hashable:
    """Not its position, which a phone that was put down goes on sending."""
    return call.id, call.ring, call.status, call.holder, call.messages, len(call.answers)


class Intent(Fact):
    """What a unit tells its partner of its update. One that takes no updates has none."""

    updating: bool = False  # it will want to restart
    unsteady: bool = False  # it may be gone at any moment


class Side(Stance):
    role: Role = "spare"
    has_line: bool = False  # of its own, to the gateway
    intent: Intent = Intent()


class Verdict(NamedTuple):
    may_restart: bool = False
    hands_over: bool = False  # the active unit is to make itself the spare
    hold: Hold | None = None


def alone(*, is_quiet: bool, is_relied_on: bool = False) -> Verdict:
    """For a gateway, and for a unit with no partner. A centre and its backup must not both be without one."""
    if not is_quiet:
        return Verdict(hold="call")
    return Verdict(hold="relied-on") if is_relied_on else Verdict(may_restart=True)


class Turn:
    """One unit's part in a pair. `look` is called every second or so."""

    def __init__(self) -> None:
        self.intent = Intent(unsteady=True)
        self._ready_since: float | None = None
        self._leaving_until = -math.inf

    def look(
        self, stage: Stage | None, own: Side, partner: Side | None, now: float, *, is_quiet: bool
    ) -> Verdict:
        """With no `stage`, the updater has yet to say whether this release is on trial."""
        wants_to = stage in ("installed", "trial")  # a trial that fails ends in a restart too
        hold = _hold(own, partner, is_quiet=is_quiet) if wants_to else None
        if hold or not wants_to:
            self._ready_since = None
        elif self._ready_since is None:
            self._ready_since = now
        may_restart = self._ready_since is not None and now - self._ready_since >= NOTICE_S
        if stage != "installed":
            self._leaving_until = -math.inf
        elif may_restart:
            self._leaving_until = now + LEAVING_S
        self.intent = Intent(
            updating=stage in ("installing", "installed"),
            unsteady=stage in (None, "trial") or self._ready_since is not None or now < self._leaving_until,
        )
        return Verdict(may_restart, hold == "active" and stage == "installed", hold)


def _hold(own: Side, partner: Side | None, *, is_quiet: bool) -> Hold | None:
    if not is_quiet:
        return "call"
    if partner is None:
        return "no-partner"
    if partner.intent.unsteady or (own.role == "active" and partner.intent.updating):
        return "partner-updating"
    if objection := takeover.objection(own, partner):
        return objection
    if _would_be_missed(own, partner):
        return "partner-unfit"
    if own.role == "active":
        return "active"
    return None if partner.role == "active" else "no-partner"


def _would_be_missed(own: Side, partner: Side) -> bool:
    """A fault that both have is no reason to stay: the update may be what mends it."""
    ours, theirs = ((*side.fitness.rank, side.has_line) for side in (own, partner))
    return any(has and not also for has, also in zip(ours, theirs, strict=True))
