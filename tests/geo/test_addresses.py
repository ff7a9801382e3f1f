import csv

import pytest

from appliance.geo.pack import Found
from tests.geo.samples import TOWNS, feature, geojson, square
from tests.support.data import public_data


def test_real_spellings_give_their_area_and_town(japan):
    with public_data("addresses/normalize-test-cases.csv").open(encoding="utf-8", newline="") as table:
        cases = [(case, japan.find(case["住所"])) for case in csv.DictReader(table)]
    areas = sum(
        bool(found.area) and found.area.name == case["都道府県"] + case["市区町村"] for case, found in cases
    )
    towns = sum((found.town or "") == case["町字"] for case, found in cases)
    print(f"{areas} areas and {towns} towns of {len(cases)}")
    assert areas / len(cases) >= 0.998
    assert towns / len(cases) >= 0.985


@pytest.mark.parametrize(
    ("address", "code", "town"),
    [
        ("豊中市蛍池中町3-2-1", "27203", "螢池中町三丁目"),
        ("〒561-8501　大阪府 豊中市 中桜塚３ー１ー１", "27203", "中桜塚三丁目"),
        ("日本、〒561-8501 大阪府豊中市中桜塚3丁目1−1", "27203", "中桜塚三丁目"),
        ("大阪豊中市中桜塚三の一の一", "27203", "中桜塚三丁目"),
        ("豊中市中桜塚3 1 1", "27203", "中桜塚三丁目"),
        ("豊中市中桜塚", "27203", "中桜塚"),
        ("豊中市のどこか", "27203", None),
        ("能勢町宿野28", "27322", "宿野"),
        ("淀川区十三東2-3-3", "27123", "十三東二丁目"),
        ("大阪市梅田3-1-1", "27127", "梅田三丁目"),
        ("中央区難波1-1", "27128", "難波一丁目"),
        ("札幌市中央区北1条西2丁目", "01101", "北一条西二丁目"),
        ("京都市中京区寺町通御池上る上本能寺前町488", "26104", "上本能寺前町"),
        ("浜松市中央区元城町103-2", "22131", "元城町"),
        ("東京都八丈町大賀郷2551", "13401", "大賀郷"),
        ("那覇市字小禄1-2", "47201", "字小禄"),
        ("那覇市小禄1-2", "47201", "小禄一丁目"),
    ],
)
def test_an_address_is_read_as_people_write_it(japan, address, code, town):
    found = japan.find(address)
    assert (found.area.code, found.town) == (code, town)


def test_a_town_comes_with_a_point_in_its_area(japan):
    found = japan.find("豊中市中桜塚3-1-1")
    assert japan.locate(found.lat, found.lon).area == found.area


def test_a_hamlet_has_its_own_point(japan):
    town, hamlet = japan.find("弘前市大字宮地1"), japan.find("弘前市宮地字菖蒲沢1")
    assert town.town == hamlet.town == "大字宮地"
    assert (town.lat, town.lon) != (hamlet.lat, hamlet.lon) == (40.625447, 140.39895)


@pytest.mark.parametrize(
    ("address", "candidates"),
    [("府中市", ["13206", "34208"]), ("府中市府中町1", ["13206", "34208"]), ("栄町1-2", ["12329"])],
)
def test_an_ambiguous_address_lists_candidates_and_picks_none(japan, address, candidates):
    found = japan.find(address)
    assert (found.area, found.town, found.lat) == (None, None, None)
    assert [area.code for area in found.candidates] == candidates


def test_an_area_whose_towns_are_missing_is_not_ruled_out(load):
    boundaries = geojson(
        feature(square(135.0, 35.0), code="27203", name="大阪府府中市"),
        feature(square(135.1, 35.0), code="34208", name="広島県府中市"),
    )
    found = load(boundaries, TOWNS).find("府中市本町1-1")
    assert (found.area, len(found.candidates)) == (None, 2)


@pytest.mark.parametrize(
    "address", ["", "大阪府", "1600 Pennsylvania Ave", "1-2-3", "\0\ud800", "あ" * 100_000], ids=len
)
def test_what_names_no_area_finds_nothing(japan, address):
    assert japan.find(address) == Found(None, None, None, None, ())
