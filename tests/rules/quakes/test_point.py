import csv
from collections import defaultdict

import pytest

from appliance.rules.quakes import point, travel
from appliance.rules.quakes.intensity import rank
from appliance.rules.quakes.outlook import outlook
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.telegrams import Hypocentre, Place, Region
from appliance.rules.quakes.travel import TravelTimes
from tests.support.telegrams import KOCHI, PLUM, bungo, read, text

SUKUMO = Place(lat=32.92, lon=132.7)


def rows(name):
    return list(csv.DictReader(text(name).splitlines()))


@pytest.fixture(scope="module")
def table():
    return TravelTimes.parse(text("tables/tjma2001.txt"))


def test_the_point_vectors_are_matched(table):
    vectors = rows("vectors/point_vectors.csv")
    assert len(vectors) == 16
    for row in vectors:
        mj, depth_km, factor = (float(row[name]) for name in ("mj", "depth_km", "arv400"))
        site = Site(Place(lat=row["site_lat"], lon=row["site_lon"]), factor, 400, table)
        km = travel.distance_km(Place(lat=row["lat"], lon=row["lon"]), site.place)
        assert table.at(depth_km, km) == pytest.approx((float(row["p_s"]), float(row["s_s"])), abs=0.05)
        source = {
            "hypocentre": Hypocentre(lat=row["lat"], lon=row["lon"], depth_km=depth_km),
            "magnitude": mj,
        }
        assert site.forecast(read(bungo(4)).model_copy(update=source)).high == (row["class"] or None)
        for column, as_a_point in (
            (("intensity", False), ("intensity_point_source", True)) if row["class"] else ()
        ):
            found = point.instrumental(mj, depth_km, km, site.amplification, as_a_point=as_a_point)
            assert found == pytest.approx(float(row[column]), abs=0.01)


@pytest.fixture(scope="module")
def compared(table):
    """For a bedrock: each of JMA's region forecasts, beside ours for every station in that region."""
    stations, checks = defaultdict(list), rows("vectors/region_check.csv")
    for row in rows("tables/stations.csv"):
        factor = float(row["arv400"] or 0.01)  # with none, a station counts for its arrival alone
        stations[row["region_code"]].append((Place(**row), factor))
    reports = {name: read(name) for name in {row["file"] for row in checks}}

    def forecasts(row, bedrock):
        return [
            Site(*each, bedrock, table).forecast(reports[row["file"]]) for each in stations[row["region"]]
        ]

    return lambda bedrock: [
        (reports[row["file"]].regions[row["region"]], forecasts(row, bedrock)) for row in checks
    ]


def misses(cases):
    return [
        max(rank(each.high) for each in ours) - rank(theirs.high)
        for theirs, ours in cases
        if theirs.high != "over"
    ]


def test_it_agrees_with_jma_as_a_correct_implementation_does(compared):
    cases = compared(400)
    off = misses(cases)
    assert len(off) == 495
    assert round(100 * off.count(0) / len(off)) == 58
    assert round(100 * sum(abs(each) <= 1 for each in off) / len(off), 1) == 99.6
    assert max(off) == 0, "every miss is too low, which is why ours never lowers JMA's"
    timed = [
        [(each.arrival - theirs.arrival).total_seconds() for each in ours]
        for theirs, ours in cases
        if theirs.arrival
    ]
    assert sum(min(each) - 2 <= 0 <= max(each) + 2 for each in timed) / len(timed) >= 0.99


def test_a_site_factor_on_the_wrong_bedrock_would_be_noticed(compared):
    off = misses(compared(700))
    assert off.count(0) / len(off) == pytest.approx(0.28, abs=0.02)


def test_it_may_raise_jmas_figure_and_never_lowers_it(table):
    soft, hard = (outlook(read(bungo(4)), KOCHI, Site(SUKUMO, factor, 400, table)) for factor in (6, 0.3))
    assert (soft.high, hard.high, outlook(read(bungo(4)), KOCHI, None).high) == ("5-", "4", "4")
    assert (soft.arrival - read(bungo(4)).origin_time).total_seconds() == pytest.approx(14.203, abs=0.05)


def test_nothing_is_reckoned_from_a_dummy_a_deep_or_an_unknown_source(table):
    site, report = Site(SUKUMO, 6, 400, table), read(bungo(4))
    assert site.forecast(read(PLUM)) == (None, None, None)
    for change in ({"magnitude": None}, {"hypocentre": Hypocentre(lat=33.2, lon=132.4, depth_km=160)}):
        assert site.forecast(report.model_copy(update=change)).high is None
    by_plum = report.model_copy(update={"regions": {KOCHI: Region(low="5-", high="5-", by_plum=True)}})
    assert outlook(by_plum, KOCHI, site).arrival is None


def test_the_fronts_that_are_drawn_with_no_table_are_near_its_times(table):
    for depth_km in (10, 50, 150):
        for km in (50, 100, 200, 500, 1000):
            assert travel.roughly(depth_km, km) == pytest.approx(tuple(table.at(depth_km, km)), rel=0.1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lines: lines[:5000], "must run from 0 to 700"),
        (lambda lines: lines[:9] + lines[10:], "1 of its lines are missing"),
        (lambda lines: [*lines[:2], "1 2 3"], "line 3 is not"),
        (lambda lines: ["9 2 0 0"], "line 1 has an impossible"),
        (lambda lines: [], "must run from"),
    ],
)
def test_a_damaged_table_is_refused(spoil, cause):
    with pytest.raises(ValueError, match=cause):
        TravelTimes.parse("\n".join(spoil(text("tables/tjma2001.txt").splitlines())))
