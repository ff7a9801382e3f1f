"""The lines of a call's chat."""

from datetime import datetime
from typing import Literal

from appliance.rules.call_events import CallerMessage, CallEvent, DispatcherMessage
from appliance.rules.facts import Fact


class Line(Fact):
    id: str
    call: str
    side: Literal["caller", "dispatcher"]
    name: str | None = None
    text: str
    at: datetime
    position: int  # orders the lines; clocks do not
    standing: str


def line(event: CallEvent, position: int, standing: str = "settled") -> Line | None:
    if not isinstance(event, CallerMessage | DispatcherMessage):
        return None
    name = event.by.name if isinstance(event, DispatcherMessage) else None
    return Line(
        id=event.id,
        call=event.subject,
        side="dispatcher" if name else "caller",
        name=name,
        text=event.text,
        at=event.at,
        position=position,
        standing=standing,
    )
