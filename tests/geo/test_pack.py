import csv
import lzma
import math
import random
from datetime import date

import ijson
import pytest
import shapely
import shapely.affinity
from shapely.geometry import shape

from appliance.geo.pack import Area, Located
from tests.geo.samples import BOUNDARIES, DEPARTMENTS, EAST, IN_WEST, WEST
from tests.support.data import public_data

# At 35.05 degrees north, from tables of the ellipsoid.
METRE_EAST, METRE_NORTH = 1 / 91_233, 1 / 110_941


def codes(located):
    return located.area and located.area.code, [area.code for area in located.near]


def test_an_area_has_its_department_and_centre(load):
    pack = load(BOUNDARIES, DEPARTMENTS)
    assert pack.locate(*IN_WEST) == Located(Area(WEST, "大阪府豊中市", "西消防局", "共同指令センター"), ())
    assert pack.area("99999") is None


def test_a_department_with_no_centre_receives_for_itself(load):
    pack = load(BOUNDARIES, DEPARTMENTS)
    assert pack.area(EAST).centre == "東消防本部"
    assert pack.centres() == {"共同指令センター", "東消防本部"}


def test_boundaries_alone_give_the_area(load):
    pack = load(BOUNDARIES)
    assert pack.locate(*IN_WEST).area == Area(WEST, "大阪府豊中市", None, None)
    assert pack.find("豊中市本町1-1").area.code == WEST
    assert pack.centres() == set()


@pytest.mark.parametrize(
    ("metres", "accuracy", "near"),
    [(29, 0, [EAST]), (31, 0, []), (1029, 1000, [EAST]), (1031, 1000, []), (29, math.nan, [EAST])],
)
def test_a_neighbour_is_near_within_the_accuracy_and_30_m(load, metres, accuracy, near):
    assert codes(load(BOUNDARIES).locate(35.05, 135.1 - metres * METRE_EAST, accuracy)) == (WEST, near)


def test_a_point_on_the_border_names_both_sides(load):
    assert codes(load(BOUNDARIES).locate(35.05, 135.1)) == (EAST, [WEST])


@pytest.mark.parametrize(("metres", "area"), [(499, WEST), (501, None)])
def test_a_point_off_the_coast_takes_the_area_within_500_m(load, metres, area):
    pack = load(BOUNDARIES)
    assert codes(pack.locate(35.05, 135.0 - metres * METRE_EAST)) == (area, [])
    assert codes(pack.locate(35.1 + metres * METRE_NORTH, 135.05)) == (area, [])


def test_a_vague_fix_at_sea_has_no_area_but_names_the_land_in_reach(load):
    assert codes(load(BOUNDARIES).locate(34.98, 135.11, 5000)) == (None, [EAST, WEST])


@pytest.mark.parametrize(
    "fix", [(48.85, 2.35), (90, 0), (-90, 180), (math.nan, 135), (35, math.inf), (135, 35)]
)
def test_a_fix_abroad_or_off_the_globe_has_no_area(load, fix):
    assert load(BOUNDARIES).locate(*fix) == Located(None, ())


def test_an_accuracy_counts_up_to_50_km(load):
    assert codes(load(BOUNDARIES).locate(35.05, 135.0 - 45_000 * METRE_EAST, math.inf)) == (None, [WEST])


def test_an_area_changes_centre_on_the_set_day(load):
    pack = load(
        BOUNDARIES,
        "code,department,dispatch_centre,from,until\n27203,西,,,2020/3/31\n27203,西,共同,2020年4月1日,\n",
    )
    assert pack.area(WEST, day=date(2020, 3, 31)).centre == "西"
    assert pack.area(WEST, day=date(2020, 4, 1)).centre == "共同"
    assert pack.area(WEST).centre == "共同"
    assert pack.centres() == {"西", "共同"}


def test_the_town_points_of_japan_route_to_their_own_area(japan):
    with lzma.open(public_data("japan/towns-japan.csv.xz"), "rt", encoding="utf-8") as table:
        right = [
            codes(japan.locate(float(row["lat"]), float(row["lon"])))[0] == row["code"]
            for row in csv.DictReader(table)
            if row["lat"]
        ]
    print(f"{sum(right)} of {len(right)} town points")
    assert len(right) == 277_207
    assert sum(right) / len(right) >= 0.9998


def test_the_exclave_of_toyonaka_goes_to_toyonaka(japan):
    area = japan.locate(34.810374, 135.44815).area
    assert area == Area("27203", "大阪府豊中市", "豊中市消防局", "北大阪消防指令センター")


def test_the_middle_of_osaka_bay_is_in_no_area(japan):
    assert japan.locate(34.55, 135.25) == Located(None, ())


def test_points_beside_real_borders_agree_with_the_uncut_outlines(japan):
    with lzma.open(public_data("japan/n03-2022-japan.geojson.xz")) as source:
        outlines = {
            feature["properties"]["code"]: shape(feature["geometry"])
            for feature in ijson.items(source, "features.item", use_float=True)
            if feature["properties"]["code"][:2] in ("26", "27", "28")
        }
    chance = random.Random(119)
    for corner in chance.sample(shapely.get_coordinates(outlines["27203"]).tolist(), 150):
        lon, lat = (degrees + chance.uniform(-2e-4, 2e-4) for degrees in corner)
        metres = {
            code: shapely.affinity.affine_transform(outline, [91_530, 0, 0, 110_936, 0, 0]).distance(
                shapely.Point(lon * 91_530, lat * 110_936)
            )
            for code, outline in outlines.items()
            if shapely.box(*outline.bounds).dwithin(shapely.Point(lon, lat), 0.01)
        }
        expected = sorted((code for code in metres if metres[code] <= 530), key=metres.get)
        assert codes(japan.locate(lat, lon, 500)) == (expected[0], expected[1:])
