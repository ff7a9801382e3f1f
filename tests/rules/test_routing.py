from datetime import date

import pytest

from appliance.rules.places import Fix, Place, Point, Source
from appliance.rules.routing import NEIGHBOURS, Area, Centre, Reason, route, standing_in
from tests.support.samples import CENTRE, HOME, REGISTRATION

OSAKA = Centre(id="osaka", name="大阪")
WARD = Area(code="27127", name="北区", department="大阪市消防局", centre="大阪")
FIX = Fix(lat=34.7, lon=135.5, accuracy_m=20)
AWAY = Place(choice="away", fix=FIX)
VAGUE = Place(choice="away", fix=Fix(lat=34.7, lon=135.5, accuracy_m=80_000))


def test_a_call_goes_to_the_centre_that_covers_its_area():
    decided = route(AWAY, WARD, [], OSAKA, CENTRE)
    assert (decided.centre, decided.inside) == ("osaka", True)


@pytest.mark.parametrize(
    ("place", "area", "covering", "reason"),
    [
        (AWAY, WARD, None, Reason.NO_CENTRE),
        (AWAY, WARD, OSAKA.model_copy(update={"net119": False}), Reason.NO_CENTRE),
        (AWAY, None, None, Reason.NO_AREA),
        (Place(choice="away", landmark="駅前"), None, None, Reason.NO_POSITION),
        (VAGUE, WARD, OSAKA, Reason.NO_POSITION),
    ],
)
def test_every_other_call_goes_home_marked_outside(place, area, covering, reason):
    decided = route(place, area, [], covering, CENTRE)
    assert (decided.centre, decided.inside, decided.reason, decided.area) == (CENTRE.id, False, reason, area)


def test_an_address_outranks_a_pin_and_a_pin_outranks_the_fix():
    pin = Point(lat=35, lon=135)
    assert Place(choice="home", saved=HOME, pin=pin, fix=FIX).source is Source.ADDRESS
    assert Place(choice="away", pin=pin, fix=FIX).source is Source.PIN
    assert route(VAGUE.model_copy(update={"pin": pin}), WARD, [], OSAKA, CENTRE).inside


def test_a_neighbour_under_another_centre_is_named_however_many_are_nearer():
    other = Area(code="27203", name="豊中市", centre="北センター")
    near = route(AWAY, WARD, [WARD] * 20 + [other], OSAKA, CENTRE).near
    assert (near[0], len(near)) == (other, NEIGHBOURS)


def test_a_home_centre_that_has_left_net119_is_stood_in_for_by_its_backups():
    first = Centre(id="first", name="一", net119=False, backup="second")
    second = Centre(id="second", name="二", net119=False, backup="osaka")
    assert standing_in(first, {"second": second, "osaka": OSAKA}) == OSAKA
    looped = second.model_copy(update={"backup": "first"})
    assert standing_in(first, {"first": first, "second": looped}) == first


def test_age_turns_on_the_birthday():
    caller = REGISTRATION.model_copy(update={"birth_date": date(1950, 4, 1)})
    assert [caller.age(date(2026, 3, 31)), caller.age(date(2026, 4, 1))] == [75, 76]
