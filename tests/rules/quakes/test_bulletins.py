from datetime import timedelta

import pytest

from appliance.gateway.quakes.recent import Recent
from appliance.geo import codes
from appliance.rules.quakes.bulletins import Board
from appliance.rules.quakes.deliveries import Delivery, Position
from appliance.rules.quakes.telegrams import Concerns, Item, Telegram
from tests.support.telegrams import TSUNAMI, read


def tell(board, telegram, **places):
    return board.take(Delivery.of(telegram).narrowed(Concerns(**places)))


def said(items):
    return [(each.name, each.says) for each in items]


def weather(series, minute, *warnings):
    """Synthetic."""
    place = {"scope": "area", "code": "2720300", "name": "豊中市"}
    items = [Item(**place, hazard=each, says=each, severity=int("警報" in each)) for each in warnings] or [
        Item(**place)
    ]
    return Telegram(kind="weather", series=series, issued=f"2030-01-01T00:{minute:02}:00Z", items=items)


def test_a_tsunami_warning_is_announced_on_its_coast_until_it_is_lifted():
    board, first, last = Board(), read(TSUNAMI), read("VTSE41/32-39_11_06_250206_VTSE41.xml")
    assert tell(Board(), first, coasts={"999"}) == "elsewhere"
    assert tell(board, first, coasts={"220"}) == "announce"
    (notice,) = board.notices(first.issued)
    assert said(notice.in_force) == [("宮城県", "大津波警報 巨大 15:00 到達予想")]
    lifted = last.model_copy(update={"items": (Item(scope="coast", code="220", name="宮城県"),)})
    assert tell(board, lifted, coasts={"220"}) == "announce"
    assert (board.notices(last.issued)[0].in_force, board.in_force(last.issued)) == ((), [])


def test_one_warning_in_two_series_is_announced_once_and_lifted_with_the_last():
    board = Board()
    telegrams = [
        weather("53", 0, "大雨警報"),
        weather("55", 1, "大雨警報"),
        weather("53", 2),
        weather("55", 3),
    ]
    outcomes = [tell(board, each, areas={"27203"}) for each in telegrams]
    assert outcomes == ["announce", "unchanged", "unchanged", "announce"]
    assert said(board.notices(telegrams[-1].issued)[0].lifted) == [("豊中市", "大雨警報")]


def test_an_advisory_is_listed_but_not_announced_and_an_older_telegram_changes_nothing():
    board, advisory = Board(), weather("53", 5, "雷注意報")
    assert [tell(board, each, areas={"27203"}) for each in (advisory, weather("53", 4, "大雨警報"))] == [
        "unchanged",
        "out-of-order",
    ]
    assert said(item for _, item in board.in_force(advisory.issued)) == [("豊中市", "雷注意報")]
    assert board.in_force(advisory.issued + timedelta(days=2)) == []


def test_a_real_special_warning_reaches_its_own_municipality():
    board, telegram = Board(), read("VPWW53/15_08_01_130412_VPWW53.xml")
    tell(board, telegram, areas={"29201"})
    assert said(board.notices(telegram.issued)[0].in_force)[0] == ("奈良市", "大雨特別警報")


def test_observed_intensity_is_announced_again_when_it_adds_the_municipality_and_when_it_is_cancelled():
    board, places = Board(), {"region": "440", "areas": {"22205"}}
    source, full = read("VXSE52/32-35_01_02_240613_VXSE52.xml"), read("VXSE53/32-35_01_03_240613_VXSE53.xml")
    regions = tuple(item for item in full.items if item.scope == "region")
    quick = full.model_copy(update={"issued": source.issued, "items": regions})  # as a VXSE51 has it
    assert [tell(board, each, **places) for each in (quick, source, full)] == [
        "announce",
        "unchanged",
        "announce",
    ]
    assert said(board.notices(full.issued)[0].in_force) == [("静岡県伊豆", "震度5弱"), ("熱海市", "震度4")]
    assert board.in_force(full.issued) == [], "these samples are drills"
    assert tell(board, full.model_copy(update={"cancel": True, "items": ()}), **places) == "announce"
    assert board.notices(full.issued)[0].in_force == ()


@pytest.mark.parametrize(
    ("area", "city"),
    [("27127", "27100"), ("27146", "27140"), ("22140", "22130"), ("27203", "27203"), ("13101", "13101")],
)
def test_a_ward_is_warned_with_its_city(area, city):
    assert codes.city(area) == city


def test_one_that_is_dated_far_ahead_holds_back_no_later_warning():
    board, recent, real = Board(), Recent(), weather("53", 0, "大雨警報")
    misdated = weather("53", 0).model_copy(update={"issued": real.issued.replace(year=2999)})
    for each in (misdated, real):
        recent.add(Delivery.of(each))
    assert recent.after(Position(), Concerns(areas={"27203"}))[0] == [Delivery.of(real)]
    assert [tell(board, each, areas={"27203"}) for each in (misdated, real)] == ["unchanged", "announce"]
