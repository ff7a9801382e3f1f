import gzip
import json
import math
import subprocess
import sys

import pytest
import shapely
from shapely.geometry import shape

from appliance.cli.geo import import_pack
from appliance.geo.atlas import Atlas
from tests.geo.samples import BOUNDARIES, DEPARTMENTS, TOWNS, WEST, write_map


def of_kind(kind, collection):
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


def test_a_box_has_its_areas_clipped_and_its_towns(load, pack_path):
    load(BOUNDARIES, TOWNS, DEPARTMENTS)
    area, town = Atlas(pack_path).features(135.04, 35.04, 135.06, 35.2)["features"]
    assert area["properties"] == {
        "kind": "area",
        "code": WEST,
        "name": "大阪府豊中市",
        "department": "西消防局",
        "centre": "共同指令センター",
    }
    assert shape(area["geometry"]).equals(shapely.box(135.04, 35.04, 135.06, 35.1))
    assert town["properties"] == {"kind": "town", "name": "本町一丁目"}
    assert town["geometry"] == {"type": "Point", "coordinates": [135.05, 35.05]}


@pytest.mark.parametrize(
    "box",
    [
        (120, 20, 150, 50),
        (135.1, 35, 135, 35.1),
        (135, 35, 135, 35),
        (math.nan, 35, 136, 36),
        (135.2, 35, 135.3, 35.1),
    ],
)
def test_a_box_that_is_huge_senseless_or_only_touches_an_area_is_empty(load, pack_path, box):
    load(BOUNDARIES, TOWNS)
    assert Atlas(pack_path).features(*box) == {"type": "FeatureCollection", "features": []}


def test_a_pack_with_no_map_has_no_tiles(load, pack_path):
    load(BOUNDARIES)
    assert Atlas(pack_path).describe() == {"credit": "", "tiles": None}
    assert Atlas(pack_path).tile(0, 0, 0) is None


def test_a_raster_map_is_served_with_its_credit_as_plain_text(tmp_path, pack_path):
    import_pack(pack_path, [write_map(tmp_path / "map")])
    atlas = Atlas(pack_path)
    assert atlas.describe()["tiles"] == {
        "type": "png",
        "min_zoom": 1,
        "max_zoom": 1,
        "bounds": [0, 0, 180, 85],
        "layers": [],
        "credit": "© Us",
    }
    assert atlas.tile(1, 1, 0) == (b"tile", {"Content-Type": "image/png"})
    for absent in [(1, 0, 0), (1, 2, 0), (1, -1, 0), (-1, 0, 0), (10**9, 0, 0)]:
        assert atlas.tile(*absent) is None


def test_the_real_map_is_served_as_stored(japan_pack):
    atlas = Atlas(japan_pack)
    body, headers = atlas.tile(14, 14357, 6501)
    assert headers == {"Content-Type": "application/vnd.mapbox-vector-tile", "Content-Encoding": "gzip"}
    assert "豊中".encode() in gzip.decompress(body)
    described = atlas.describe()
    assert "building" in described["tiles"]["layers"]
    assert "国土数値情報" in described["credit"]
    assert "Geolonia" in described["credit"]


def test_a_wide_box_has_coarse_areas_and_no_towns(japan_pack):
    wide = Atlas(japan_pack).features(134.5, 33.8, 136.5, 35.8)
    assert len(of_kind("area", wide)) > 200
    assert of_kind("town", wide) == []
    assert len(json.dumps(wide)) < 1_500_000


AROUND_THE_BORDER = """code,town,koaza,lat,lon
27203,遠町,,35.07,135.099
27203,本町,,35.051,135.099
27203,本町,,35.052,135.099
27203,本町,北,35.05,135.099
27205,本町,,35.05,135.104
27203,南町,,35.04,135.099
27203,無地点町,,,
"""


def test_the_three_nearest_towns_are_named_once_each_with_their_areas(load, pack_path):
    load(BOUNDARIES, AROUND_THE_BORDER)
    assert Atlas(pack_path).nearby(35.05, 135.099) == [
        {"town": "本町", "area": "大阪府豊中市", "metres": 111},
        {"town": "本町", "area": "大阪府吹田市", "metres": 455},
        {"town": "南町", "area": "大阪府豊中市", "metres": 1112},
    ]


def test_a_town_is_near_up_to_three_kilometres_in_any_direction(load, pack_path):
    load(BOUNDARIES, TOWNS)
    atlas = Atlas(pack_path)
    for within in [(35.076, 135.05), (35.05, 135.018)]:
        assert [near["town"] for near in atlas.nearby(*within)] == ["本町一丁目"]
    for beyond in [(35.078, 135.05), (35.05, 135.016), (35.07, 135.075)]:
        assert atlas.nearby(*beyond) == []


def test_nothing_is_near_a_senseless_point(load, pack_path):
    load(BOUNDARIES, TOWNS)
    for point in [(math.nan, 135), (35, math.nan), (math.inf, 135), (90, 0), (135.05, 35.05)]:
        assert Atlas(pack_path).nearby(*point) == []


def test_nothing_is_near_in_a_pack_with_no_towns(load, pack_path):
    load(BOUNDARIES)
    assert Atlas(pack_path).nearby(35.05, 135.05) == []


def test_a_town_with_no_boundary_is_placed_by_its_prefecture(load, pack_path):
    load(BOUNDARIES, "code,town,lat,lon\n28202,浜,35,134\n")
    assert Atlas(pack_path).nearby(35, 134) == [{"town": "浜", "area": "兵庫県", "metres": 0}]


THREADED = """
from appliance.runtime import green
green.patch()
import eventlet, pathlib, sys
from appliance.geo.atlas import Atlas

atlas = Atlas(pathlib.Path(sys.argv[1]))
def view(n):
    west = 135.4 + n / 1000
    tile = atlas.tile(14, 14355 + n % 4, 6501)
    return atlas.features(west, 34.7, west + 0.05, 34.75), tile, atlas.nearby(34.7, west)
together = list(eventlet.GreenPool(16).imap(lambda n: green.offload(lambda: view(n)), range(100)))
assert together == [view(n) for n in range(100)]
"""


def test_native_threads_of_a_patched_process_can_share_an_atlas(japan_pack):
    done = subprocess.run([sys.executable, "-c", THREADED, japan_pack], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
