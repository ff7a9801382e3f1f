"""A run: one vehicle's part in an incident, from its order until it is free again."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from appliance.rules.dispatch.events import SENDING, WITHDRAWING, Crew, Diverted, Ordered, Pressed
from appliance.rules.dispatch.statuses import AT_THE_SCENE, ON_THE_WAY_BACK, WORKING, Status
from appliance.rules.dispatch.timeline import Entry

_IN_MID_WORK = WORKING - {Status.AT_HOSPITAL, Status.FINISHED}


@dataclass(frozen=True)
class Run:
    crew: Crew
    order: Ordered
    ordered: datetime
    presses: tuple[tuple[Status, datetime], ...]  # in the order in which they happened
    withdrawn: Ordered | Diverted | None

    @property
    def status(self) -> Status | None:
        return self.presses[-1][0] if self.presses else None

    @property
    def is_active(self) -> bool:
        return not self.withdrawn and (self.status is None or self.status in WORKING)

    @property
    def has_arrived(self) -> bool:
        return any(status in AT_THE_SCENE for status, _ in self.presses)

    @property
    def has_served(self) -> bool:
        """It has arrived, and has not broken down in the middle of its work."""
        last = [status for status, _ in self.presses[-2:]]
        return self.has_arrived and not (last[-1] is Status.UNFIT and last[0] in _IN_MID_WORK)

    def time_of(self, wanted: Status) -> datetime | None:
        return next((when for status, when in self.presses if status == wanted), None)

    def takes(self, status: Status, when: datetime, *, knows_the_order: bool) -> bool:
        """Whether a press is part of it. A crew that has not seen the order can only begin it, by 出場."""
        before = [each for each, at in self.presses if at <= when]
        if before:
            return before[-1] in WORKING | ON_THE_WAY_BACK
        return knows_the_order or (status is Status.LEFT and self.withdrawn is None)


def runs_of(entries: Sequence[Entry]) -> list[Run]:
    """`entries` are in order."""
    return [
        Run(crew, order, entry.when, _presses(entries, order, crew), _withdrawal(entries, order, crew))
        for entry in entries
        if isinstance(order := entry.event, Ordered) and order.command in SENDING
        for crew in order.crews
    ]


def _presses(entries: Sequence[Entry], order: Ordered, crew: Crew) -> tuple[tuple[Status, datetime], ...]:
    return tuple(
        (press.status, entry.when)
        for entry in entries
        if isinstance(press := entry.event, Pressed)
        and (press.order, press.vehicle.id) == (order.id, crew.id)
    )


def _withdrawal(entries: Sequence[Entry], order: Ordered, crew: Crew) -> Ordered | Diverted | None:
    for event in (entry.event for entry in entries if entry.event.turn > order.turn):
        if isinstance(event, Diverted) and event.vehicle.id == crew.id:
            return event
        if isinstance(event, Ordered) and event.command in WITHDRAWING:  # noqa: SIM102
            if any(each.id == crew.id for each in event.crews):
                return event
    return None
