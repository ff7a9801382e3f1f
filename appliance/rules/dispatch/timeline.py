"""The lines of an incident's timeline, or of the room's records. A correction keeps what stood before."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from appliance.rules.dispatch import events
from appliance.rules.dispatch.events import Corrected, Happening
from appliance.rules.dispatch.forms import Values

RECEIVED, KNOWN, AMENDED, CLOSED = "受付", "覚知", "訂正", "終了"
ACKNOWLEDGED, DIVERTED, MERGED, JOINED = "了解", "転戦", "統合", "同報"
# An order is taken back by another order, since the stations have heard it.
_STRIKABLE = (events.Pressed, events.Noted, events.Acknowledged, events.Merged, events.Closed)


class Version(NamedTuple):
    when: datetime
    values: Values
    struck: bool
    correction: Corrected  # that replaced it


@dataclass
class Entry:
    event: Happening
    topic: str
    values: Values
    when: datetime
    struck: bool = False
    earlier: list[Version] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.event.id

    @property
    def rank(self) -> datetime:
        """Its place among the others."""
        if isinstance(self.event, events.Pressed) and self.event.rank and self.when == self.event.when:
            return self.event.rank
        return self.when

    @property
    def can_be_struck(self) -> bool:
        return isinstance(self.event, _STRIKABLE)

    def correct(self, correction: Corrected) -> None:
        self.earlier.append(Version(self.when, self.values, self.struck, correction))
        self.when, self.struck = correction.time, correction.struck
        if correction.values is not None:
            self.values = correction.values


def entry_of(event: Happening) -> Entry | None:
    line = _line(event)
    return line and Entry(event, *line, event.when)


def _line(event: Happening) -> tuple[str, Values] | None:
    match event:
        case events.Opened():
            return RECEIVED, {}
        case events.Ordered():
            lacking = "、".join(f"{make}×{count}" for make, count in event.shortfall.items())
            return event.command.value, {"指令": event.wording.replace("\n", " "), "不足": lacking}
        case events.Acknowledged():
            return ACKNOWLEDGED, {"署所・車両": event.post.name}
        case events.Pressed():
            return event.status.value, {"車両": event.vehicle.name}
        case events.Diverted():
            return DIVERTED, {"車両": event.vehicle.name}
        case events.Noted():
            return event.form, event.values
        case events.Merged():
            return MERGED, {"事案番号": event.number}
        case events.Joined():
            return JOINED, event.values
        case events.Closed():
            return CLOSED, {"切断種別": event.outcome.value}
    return None
