"""The lines of a call's chat."""

from datetime import datetime
from typing import Literal

from appliance.rules.call_events import CallerMessage, CallEvent, Card, DispatcherMessage, Photo
from appliance.rules.facts import Fact
from appliance.rules.phrases import Phrase


class Line(Fact):
    id: str
    call: str
    side: Literal["caller", "dispatcher"]
    centre: str | None = None
    name: str | None = None
    text: str
    phrase: Phrase | None = None
    choices: tuple[Phrase, ...] = ()
    card: Card | None = None
    photo: Photo | None = None
    at: datetime
    position: int  # orders the lines; clocks do not
    standing: str


def line(event: CallEvent, position: int, standing: str = "settled") -> Line | None:
    if isinstance(event, DispatcherMessage):
        author = {"side": "dispatcher", "centre": event.by.centre, "name": event.by.name}
    elif isinstance(event, CallerMessage):
        author = {"side": "caller"}
    else:
        return None
    return Line.model_validate(
        {**vars(event), **author, "call": event.subject, "position": position, "standing": standing}
    )
