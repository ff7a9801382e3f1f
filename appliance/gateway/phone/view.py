"""A call as its caller may see it. They are told which centre answers, never which person."""

from collections.abc import Iterable

from appliance.rules import call_events, transcript
from appliance.rules.calls import Call
from appliance.rules.transcript import Line
from appliance.runtime.journal import Record
from appliance.runtime.link.views import Body

_SHOWN = {"status", "ring", "cause", "delivered", "alerted", "accepted_at", "completed_at"}
_SHOWN |= {"reached", "read", "answers", "beacon"}


def lines(records: Iterable[Record]) -> list[Line]:
    return anonymous(
        transcript.line(call_events.read(each.event.fields()), each.position) for each in records
    )


def anonymous(found: Iterable[Line | None]) -> list[Line]:
    return [line.model_copy(update={"name": None}) if line.name else line for line in found if line]


def help_of(call: Call) -> str | None:
    """A key of the phone's words."""
    if call.help is None:
        return None
    news = call.help.help
    return f"{'ambulance' if news.ambulance else 'crew'}-{news.stage}" if news else "none-coming"


def of_call(call: Call) -> Body:
    placed = call.placed
    return {
        **call.model_dump(mode="json", include=_SHOWN),
        "id": call.id,
        "messages": call.messages,
        "emergency": placed.emergency,
        "practice": placed.practice,
        "placed_at": (placed.tapped_at or placed.at).isoformat(),
        "centre": call.name_of(call.responsible),
        "first_centre": call.name_of(call.accepted_by) if call.accepted_by else None,
        "ringing_at": [call.name_of(centre) for centre in call.ringing_at],
        "help": help_of(call),
        "centres": {party.id: party.name for party in call.parties},
    }
