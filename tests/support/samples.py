"""Invented people, places and events for the tests of rules and stores."""

import itertools
from datetime import UTC, datetime

from appliance.rules.call_events import Dispatcher, Placed
from appliance.rules.places import Place, SavedPlace
from appliance.rules.registration import Registration
from appliance.rules.routing import Centre, Reason, Route

NOON = datetime(2026, 4, 1, 3, 0, tzinfo=UTC)
CENTRE = Centre(id="north", name="北センター")
HOME = SavedPlace(id="home", label="自宅", address="大阪府豊中市本町一丁目", area="27203")
REGISTRATION = Registration(id="taro", name="消防 太郎", home=HOME)
FIRST = Dispatcher(centre="north", unit="a", user="first", name="指令員 A")
SECOND = Dispatcher(centre="north", unit="b", user="second", name="指令員 B")
CALL_ID = "caller-taro:00000000"
PLACED = Placed(
    id=CALL_ID,
    subject=CALL_ID,
    at=NOON,
    emergency="ambulance",
    registration=REGISTRATION,
    place=Place(choice="home", saved=HOME),
    route=Route(centre=CENTRE.id, centre_name=CENTRE.name, reason=Reason.COVERED),
)
_numbers = itertools.count(1)


def event(model, at=NOON, **fields):
    return model(id=f"sample:{next(_numbers):08}", subject=CALL_ID, at=at, **fields)
