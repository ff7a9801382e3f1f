"""An event that could be stored, but not read back or shown, would block its feed for ever."""

import json

import pytest
from pydantic import ValidationError

from appliance.runtime.errors import RefusedError
from appliance.runtime.events import DEEPEST, Draft, Event
from appliance.runtime.link.protocol import parse, parse_event

SENT = {
    "id": "north:00000000",
    "kind": "later.kind",
    "subject": "north:00000000",
    "at": "2026-04-01T03:00:00Z",
}


def nested(depth):
    return SENT | {"later": json.loads("[" * depth + "]" * depth)}


def test_the_deepest_that_is_taken_is_read_back():
    event = parse_event(Event, nested(DEEPEST - 1), "north")
    assert Event.model_validate_json(event.encode()) == event


@pytest.mark.parametrize("depth", [DEEPEST, 220, 300])
def test_one_that_is_nested_deeper_is_refused_for_good(depth):
    with pytest.raises(RefusedError, match="nested"):
        parse_event(Draft, nested(depth), "north")


@pytest.mark.parametrize("at", ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59Z"])
def test_a_time_at_the_end_of_the_calendar_is_refused(at):
    with pytest.raises(RefusedError, match="time is impossible"):
        parse(Event, SENT | {"at": at})


@pytest.mark.parametrize("later", [["\ud800"], {"\ud800": 1}], ids=["value", "name"])
def test_half_a_character_is_refused_on_a_page_too(later):
    with pytest.raises(ValidationError):
        Event.model_validate(SENT | {"later": later})
