import pytest

from appliance.desk.console.places import open_maps
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.rules.dispatch.roster import Roster
from appliance.rules.places import Point
from tests.support.dispatch_room import CENTRE


@pytest.fixture(scope="module")
def japan(japan_pack):
    return Gazetteer(*open_maps(japan_pack), CENTRE)


@pytest.mark.parametrize(
    ("typed", "spoken"),
    [
        ("大阪府豊中市岡上の町１－８－２４", "豊中市岡上の町一丁目8番24号"),
        ("蛍池中町3-2-1", "豊中市螢池中町三丁目2番1号"),
        ("豊中市岡上の町1丁目8番24号 消防ハイツ301", "豊中市岡上の町1丁目8番24号 消防ハイツ301"),
        ("豊中市岡上の町1-8-24-301", "豊中市岡上の町1-8-24-301"),
        ("能勢町宿野28-3", "能勢町宿野28-3"),
        ("名神高速 上り 豊中IC手前", "名神高速 上り 豊中IC手前"),
    ],
)
def test_an_address_is_reworded_only_where_nothing_of_it_can_be_lost(japan, typed, spoken):
    assert japan.scene(Roster(), typed, None).spoken == spoken


def test_a_town_that_several_of_the_centres_cities_have_is_offered_and_not_guessed(japan):
    assert japan.scene(Roster(), "旭丘1-1", None).point is None
    assert japan.suggest("旭丘1-1")[:2] == ["豊中市旭丘1-1", "池田市旭丘1-1"]
    assert "豊中市岡上の町二丁目" in japan.suggest("岡上")


def test_a_point_is_only_ever_near_a_town(japan):
    scene = japan.scene(Roster(), "", Point(lat=34.7333, lon=135.4063))
    assert scene.address.startswith("尼崎市")
    assert scene.address.endswith("付近")
    assert scene.elsewhere


def test_with_no_pack_an_address_is_taken_as_typed():
    assert Gazetteer(None, None, CENTRE).scene(Roster(), "本町1-2", None).spoken == "本町1-2"
