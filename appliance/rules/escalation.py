"""No call waits unseen: when it rings at another centre, and when an accepted one rings again."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal, NamedTuple

from pydantic import ConfigDict, Field

from appliance.rules.calls import Call
from appliance.rules.facts import Fact
from appliance.rules.routing import Centre

Seconds = Annotated[float, Field(gt=0, le=3600)]


class GatewayTimers(Fact):
    model_config = ConfigDict(extra="forbid")

    lamp_s: Seconds = 10  # for a bridge to confirm its lamp
    accept_s: Seconds = 60  # for somebody to accept
    desk_s: Seconds = 30  # for a centre that has a call to get its link back
    silent_s: Seconds = 5  # for a unit's next heartbeat
    return_s: Seconds = 30  # for units to dial again after the gateway starts
    probe_s: Seconds = 60  # between probes
    probe_wait_s: Seconds = 10  # for a probe's echo
    discord_s: Seconds = 5  # for a pair to settle on one active unit


class DeskTimers(Fact):
    model_config = ConfigDict(extra="forbid")

    console_s: Seconds = 15  # for a dispatcher's console to come back
    hold_s: Seconds = 120
    unread_s: Seconds = 45
    flag_s: Seconds = 10  # for a flagged answer to be read


class Step(NamedTuple):
    to: Centre | None
    alert: bool


def next_step(call: Call, centres: Mapping[str, Centre], home: str | None) -> Step:
    """For a ring that is overdue: first the backup centre; then the home centre, with an alert."""
    tried = {*call.ringing_at, call.holder.centre if call.holder else None}

    def untried(centre_id: str | None) -> Centre | None:
        centre = centres.get(centre_id or "")
        return centre if centre and centre.net119 and centre.id not in tried else None

    first = centres.get(call.ringing_at[0])
    if backup := untried(first.backup if first else None):
        return Step(backup, alert=False)
    return Step(untried(home), alert=True)


def is_overdue(call: Call, waited_s: float, timers: GatewayTimers) -> bool:
    """`waited_s` runs from when the latest centre began to ring."""
    if not call.ringing_at:
        return False
    lit = call.ringing_at[-1] in call.lit_at
    return waited_s >= (timers.accept_s if lit else min(timers.lamp_s, timers.accept_s))


def rings_in_vain(call: Call, is_down: Callable[[str], bool]) -> bool:
    """The latest centre to be rung has no working unit, so there is nothing to wait for."""
    return (
        bool(call.ringing_at) and not (call.alerted or call.placed.practice) and is_down(call.ringing_at[-1])
    )


def neglect(
    timers: DeskTimers, *, console_gone_s: float, held_s: float, unread_s: float, flagged_s: float
) -> Literal["console", "hold", "unread"] | None:
    """Why an accepted call should ring again, given how long each trouble has lasted."""
    if console_gone_s >= timers.console_s:
        return "console"
    if unread_s >= timers.unread_s or flagged_s >= timers.flag_s:
        return "unread"
    return "hold" if held_s >= timers.hold_s else None
