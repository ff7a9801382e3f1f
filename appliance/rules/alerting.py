"""When central operations is told of the fleet's alarms, and when it has asked not to be."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime, timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import AwareDatetime, ConfigDict, Field, model_validator

from appliance.rules.facts import NOT_BLANK, Fact, Slug
from appliance.rules.fleet import Grade

LONGEST_WINDOW_H = 72
REASON_CHARS = 200


class Alarm(NamedTuple):
    centre: str  # empty for one of the gateway's own
    unit: str  # empty for one of the centre as a whole
    code: str
    grade: Grade
    since: datetime

    @property
    def key(self) -> tuple[str, str, str]:
        return self.centre, self.unit, self.code


class Window(Fact):
    """Planned work. It holds back alerts and nothing else: alarms show, and calls go to the backup."""

    id: str
    centre: Slug | None = None  # None for the whole fleet
    unit: Slug | None = None
    starts_at: AwareDatetime
    ends_at: AwareDatetime
    reason: Annotated[str, Field(max_length=REASON_CHARS), NOT_BLANK]
    by: str

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if not timedelta(0) < self.ends_at - self.starts_at <= timedelta(hours=LONGEST_WINDOW_H):
            raise ValueError(f"a window lasts for up to {LONGEST_WINDOW_H} hours")
        if self.unit and not self.centre:
            raise ValueError("a unit needs its centre")
        return self

    def covers(self, centre: str, unit: str) -> bool:
        """Work on one unit is no excuse for its whole centre."""
        return self.centre in (None, centre) and self.unit in (None, unit)


class Pacing(Fact):
    model_config = ConfigDict(extra="forbid")

    gather_s: Annotated[float, Field(ge=0, le=60)] = 2  # for other centres that went down at the same time
    hold_s: Annotated[float, Field(ge=0, le=3600)] = 15  # for any other alarm or recovery to prove lasting


class Notice(NamedTuple):
    raised: list[Alarm]
    cleared: list[Alarm]


def untold(open_alarms: Collection[Alarm], told: Collection[Alarm], windows: Sequence[Window]) -> Notice:
    """Worst first. Whoever was told of an alarm is told of its end, even inside a window."""
    open_keys, told_keys = ({alarm.key for alarm in each} for each in (open_alarms, told))
    new = (alarm for alarm in open_alarms if alarm.key not in told_keys)
    raised = (alarm for alarm in new if not any(each.covers(alarm.centre, alarm.unit) for each in windows))
    cleared = (alarm for alarm in told if alarm.key not in open_keys)
    return Notice(
        *(sorted(each, key=lambda alarm: (alarm.grade, alarm.code, alarm.key)) for each in (raised, cleared))
    )


def is_due(notice: Notice, untold_for_s: Callable[[Alarm], float], pacing: Pacing) -> bool:
    """As soon as any of it is, all of it goes, and so one cause makes one notice."""
    waits = [
        *(
            (alarm, pacing.gather_s if alarm.grade is Grade.CENTRE_DOWN else pacing.hold_s)
            for alarm in notice.raised
        ),
        *((alarm, pacing.hold_s) for alarm in notice.cleared),
    ]
    return max((untold_for_s(alarm) - wait_s for alarm, wait_s in waits), default=-1) >= 0
