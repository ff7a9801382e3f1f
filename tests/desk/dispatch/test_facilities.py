import json
import random
from collections import Counter

import pytest

from appliance.desk.dispatch import facilities
from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.desk.dispatch.imports.facility_files import read
from appliance.rules.places import Point, metres_between
from tests.support.data import public_data

PUBLISHED = {
    "222127_aed.csv": {"AED": 82},
    "222127_fire_facilities.geojson": {"消防施設": 26},
    "222127_fire_hydrant.csv": {"水利": 193},
    "222127_kyuugobyouinn.csv": {"病院": 3},
    "222127_yohairyosya_cp932.csv": {"要配慮者施設": 277},
    "372013_aed.xlsx": {"AED": 450},
    "372013_hospital.csv": {"病院": 33, "診療所": 594},
    "osaka-osm-2021-fire-stations-hospitals.csv": {"病院": 694, "消防施設": 286},
}


def causes(reading):
    return [(each.row, each.code, each.effect) for each in reading.problems]


def test_every_published_list_imports():
    files = {path.name: read(path.read_bytes()) for path in public_data("facilities").iterdir()}
    assert {name: Counter(it.kind for it in each.facilities) for name, each in files.items()} == PUBLISHED
    assert {name: causes(each) for name, each in files.items() if each.problems} == {
        "372013_hospital.csv": [(622, "no-position", "skipped")]
    }


def test_swapped_and_missing_coordinates_are_caught_row_by_row():
    rows = [
        "名称,緯度,経度",
        "良い,34.78,135.46",
        "逆,135.47,34.79",
        "空,,135.46",
        "零,0,0",
        "度分,34度47分,135度",
    ]
    reading = read("\r\n".join(rows).encode("cp932"), Kind.AED)
    assert [(each.name, each.lat, each.lon) for each in reading.facilities] == [
        ("良い", 34.78, 135.46),
        ("逆", 34.79, 135.47),
    ]
    assert causes(reading) == [
        *((3, "swapped", "mended"), (4, "no-position", "skipped")),
        *((5, "not-in-japan", "skipped"), (6, "not-a-position", "skipped")),
    ]


def geojson(*coordinates):
    feature = {"properties": {"種別": "消火栓"}, "geometry": {"type": "Point", "coordinates": coordinates}}
    return json.dumps({"features": [feature]}).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("名称,住所\n病院,本町".encode(), "no-header"),
        ("名称,緯度,経度\n何か,34.7,135.4".encode(), "no-kind"),
        ("種別,緯度,経度\n".encode(), "no-rows"),
        (geojson(-48000, -135000), "no-positions"),  # in a plane system's metres
        (geojson(135.4, 34.7)[:-5], "damaged"),
        (b'{"features": [3]}', "damaged"),
        (b"", "empty"),
        (b"lat,lon\n" + b"34,135\n" * 50_001, "too-many-rows"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_list_that_cannot_be_used_is_refused_with_its_cause(content, cause):
    reading = read(content)
    assert (reading.is_refused, reading.problems[-1].code) == (True, cause)


def test_the_nearest_are_those_that_measuring_every_one_finds_and_a_list_replaces_its_namesake(store):
    chance = random.Random(5)

    def somewhere():
        return {"lat": 34.78 + chance.gauss(0, 0.02), "lon": 135.46 + chance.gauss(0, 0.02)}

    facilities.replace(
        store, "水利", [Facility(kind=Kind.WATER, name="古い", **somewhere()) for _ in range(250)]
    )
    hydrants = [Facility(kind=Kind.WATER, name=str(number), **somewhere()) for number in range(250)]
    facilities.replace(store, "水利", hydrants)
    with store.reading() as db:
        assert facilities.lists(db) == {"水利": {"水利": 250}}
        for point in (Point(**somewhere()) for _ in range(30)):
            by_distance = sorted(hydrants, key=lambda each, point=point: metres_between(point, each.point))
            assert [each.facility for each in facilities.nearest(db, Kind.WATER, point, 3)] == by_distance[:3]
