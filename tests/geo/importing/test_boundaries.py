import gzip
import json
import lzma

import pytest

from appliance.geo.atlas import Atlas
from appliance.runtime.errors import InputError
from tests.geo.samples import BOUNDARIES, EAST, IN_EAST, IN_WEST, WEST, feature, geojson, square
from tests.support.data import public_data

FORMS = {
    "xz": lzma.compress(BOUNDARIES.encode()),
    "gzip": gzip.compress(BOUNDARIES.encode()),
    "bom": BOUNDARIES.encode("utf-8-sig"),
    "utf-16": BOUNDARIES.encode("utf-16"),
    "cp932": BOUNDARIES.encode("cp932"),
    "sorted keys": json.dumps(json.loads(BOUNDARIES), sort_keys=True, indent=2),
}


@pytest.mark.parametrize("form", FORMS)
def test_geojson_is_read_in_every_usual_form(load, form):
    assert load(FORMS[form]).locate(*IN_EAST).area.name == "大阪府吹田市"


@pytest.mark.parametrize(
    "names",
    [
        {"N03_003": "札幌市", "N03_004": "中央区"},
        {"N03_003": None, "N03_004": "札幌市", "N03_005": "中央区"},
        {"N03_003": "札幌市", "N03_004": "札幌市中央区"},
    ],
)
def test_mlit_names_are_read_from_old_and_new_releases(load, pack_path, names):
    pack = load(
        geojson(feature(square(135, 35), N03_001="北海道", N03_002="石狩振興局", N03_007="01101", **names))
    )
    assert pack.area("01101").name == "北海道札幌市中央区"
    assert "国土数値情報" in Atlas(pack_path).describe()["credit"]


def test_mlits_topojson_of_the_whole_country_routes(load):
    pack = load(public_data("boundaries/n03-2021-japan-1pct.topojson").read_bytes())
    assert pack.locate(34.7835, 135.4654).area.name == "大阪府豊中市"
    assert pack.locate(34.7025, 135.4959).area.name == "大阪府大阪市北区"
    assert pack.find("東京都小笠原村父島").area.code == "13421"


def test_topojson_with_no_transform_shares_an_arc(load):
    arcs = [
        [[135.1, 35], [135.1, 35.1]],
        [[135.1, 35.1], [135, 35.1], [135, 35], [135.1, 35]],
        [[135.1, 35], [135.2, 35], [135.2, 35.1], [135.1, 35.1]],
    ]
    objects = {
        "west": {"type": "Polygon", "arcs": [[0, 1]], "properties": {"code": WEST}},
        "east": {"type": "MultiPolygon", "arcs": [[[2, -1]]], "properties": {"code": int(EAST)}},
    }
    pack = load(json.dumps({"type": "Topology", "objects": objects, "arcs": arcs}))
    assert [pack.locate(*point).area.code for point in (IN_WEST, IN_EAST)] == [WEST, EAST]


def test_an_area_is_gathered_from_features_that_touch_overlap_or_lie_apart(load):
    pack = load(
        geojson(
            feature(square(135.0, 35.0), code=WEST),
            feature(square(137.0, 35.0), code=EAST),
            feature(square(135.1, 35.0), code=WEST),
            feature(square(135.0, 35.0), code=WEST),
            feature(square(136.0, 35.0), code=WEST),
        )
    )
    assert [pack.locate(35.05, lon).area.code for lon in (135.05, 135.15, 136.05)] == [WEST] * 3


def test_a_hole_belongs_to_the_area_inside_it(load):
    hole = square(135.04, 35.04, 0.02)
    pack = load(geojson(feature(square(135, 35), hole, code=EAST), feature(hole, code=WEST)))
    assert (pack.locate(*IN_WEST).area.code, pack.locate(*IN_WEST).near) == (WEST, ())


def test_features_with_no_code_or_no_outline_are_left_out_and_counted(load, capsys):
    pack = load(
        geojson(
            feature(square(135.0, 35.0), N03_007=WEST),
            feature(square(135.1, 35.0), N03_004="所属未定地", N03_007=None),
            feature(square(135.1, 35.0), N03_004="所属未定地", N03_007="27000"),
            {"type": "Feature", "properties": {"N03_007": EAST}, "geometry": None},
        )
    )
    assert pack.locate(*IN_EAST).area is None
    assert "left out 3 features" in capsys.readouterr().err


def test_rings_that_cross_themselves_or_are_open_or_have_heights_are_mended(load):
    bow_tie = [[135, 35], [135.1, 35.1], [135.1, 35], [135, 35.1], [135, 35]]
    open_with_heights = [[*corner, 12.5] for corner in square(136, 35)[:-1]]
    pack = load(geojson(feature(bow_tie, code=WEST), feature(open_with_heights, [[136, 35]], code=EAST)))
    assert [pack.locate(35.05, lon).area.code for lon in (135.01, 135.09, 136.05)] == [WEST, WEST, EAST]


def test_the_same_area_in_two_files_is_refused(load):
    with pytest.raises(InputError, match=r"area 27203 is in both .*source1 and .*source2"):
        load(BOUNDARIES, geojson(feature(square(136, 35), code=WEST)))


def test_files_of_different_areas_are_joined(load):
    pack = load(BOUNDARIES, geojson(feature(square(136, 35), code="28202")))
    assert [pack.locate(35.05, lon).area.code for lon in (135.05, 136.05)] == [WEST, "28202"]


BAD = {
    "not longitude and latitude": geojson(feature(square(-48000, -135000, 900), code=WEST)),
    "in that order": geojson(feature(square(35, 135), code=WEST)),
    "feature 1: a coordinate is not a number": geojson(feature([[135, None], *square(135, 35)], code=WEST)),
    "feature 1: malformed": geojson(feature([1, 2, 3], code=WEST)),
    "feature 1: 'abc' is not an area code": geojson(feature(square(135, 35), code="abc")),
    "encloses nothing": geojson(feature([[135, 35], [136, 35], [137, 35]], code=WEST)),
    "not valid JSON, or is cut short": BOUNDARIES[:-2],
    "damaged or cut short": FORMS["xz"][:-20],
    "holds none of": geojson(feature(square(135, 35), name="no code")),
    "malformed geometry": '{"type":"Topology","arcs":[],"objects":{"a":{"type":"Polygon","arcs":[[7]]}}}',
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_boundaries_are_refused_with_the_cause(load, cause):
    with pytest.raises(InputError, match=f"source1.*{cause}"):
        load(BAD[cause])
