"""Which lamp flashes, on the schematic pack."""

import pytest

from appliance.cli.demo.schematic import BORDER
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING
from tests.support.wire import Phone, console_of


def fix(lat, lon, accuracy_m=10):
    return {"lat": lat, "lon": lon, "accuracy_m": accuracy_m}


TOYONAKA, UMEDA = fix(34.7835, 135.4654), fix(34.7025, 135.4959)


def ring(demo, centre, **place):
    """Dial as the Toyonaka caller, see that `centre` alone rings, and return its console's call."""
    with Phone(demo.caller_url()) as phone, console_of(demo, centre) as console:
        call_id = phone.dial(**place)
        demo.await_outputs(RINGING, centre)
        phone.call(call_id, delivered=True)
        assert demo.outputs(OSAKA if centre == NORTH else NORTH) == QUIET
        return console.call(call_id)


@pytest.mark.parametrize(
    ("place", "centre", "source", "department"),
    [
        ({"choice": "home", "fix": UMEDA}, NORTH, "address", "豊中市消防局"),
        ({"choice": "saved", "saved": "1", "fix": TOYONAKA}, OSAKA, "address", "大阪市消防局"),
        ({"choice": "saved", "saved": "2"}, NORTH, "address", "吹田市消防本部"),
        ({"choice": "away", "fix": UMEDA}, OSAKA, "gps", "大阪市消防局"),
        ({"choice": "away", "fix": TOYONAKA, "pin": UMEDA}, OSAKA, "pin", "大阪市消防局"),
        ({"choice": "saved", "saved": "deleted since", "fix": UMEDA}, OSAKA, "gps", "大阪市消防局"),
    ],
)
def test_a_call_rings_at_the_centre_of_its_place(demo, place, centre, source, department):
    call = ring(demo, centre, **place)
    area = call["placed"]["route"]["area"]
    assert (call["inside"], call["source"], area["department"]) == (True, source, department)


def test_a_fix_near_a_border_names_the_neighbour(demo):
    near = ring(demo, NORTH, choice="away", fix=fix(*BORDER, 40))["placed"]["route"]["near"]
    assert [(area["name"], area["department"]) for area in near] == [("大阪府大阪市淀川区", "大阪市消防局")]


@pytest.mark.parametrize(
    ("position", "reason", "department"),
    [
        (fix(34.7333, 135.4063), "no-centre", "尼崎市消防局"),
        (fix(34.55, 135.25), "no-area", None),
        (fix(0, 0), "no-area", None),
        (None, "no-position", None),
        (fix(999, "east"), "no-position", None),
        (fix(34.7025, 135.4959, 1e9), "no-position", "大阪市消防局"),
    ],
)
def test_no_call_is_dropped_for_its_position(demo, position, reason, department):
    call = ring(demo, NORTH, choice="away", fix=position)
    route = call["placed"]["route"]
    assert (call["inside"], route["reason"]) == (False, reason)
    assert (route["area"] or {}).get("department") == department
