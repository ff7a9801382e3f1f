from hypothesis import given
from hypothesis import strategies as st

from appliance.rules import rollouts
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.rollouts import Plan
from tests.support.fleet import WELL

CENTRES = [f"c{number}" for number in range(100)]


def sizes(centres, **plan):
    return [len(stage) for stage in rollouts.stages(Plan(version="2", **plan), centres)]


def test_the_pilots_count_towards_each_share_and_no_stage_is_empty():
    assert sizes(CENTRES, pilots=["c1", "c2"], percents=[50, 10]) == [2, 8, 40, 50]
    assert sizes(CENTRES, pilots=CENTRES[:20], percents=[10, 100]) == [20, 80]
    assert sizes(CENTRES[:1], percents=[10]) == [1]


@given(st.sets(st.sampled_from(CENTRES)), st.lists(st.integers(1, 100), max_size=8))
def test_every_centre_is_in_one_stage_and_the_pilots_are_the_first(pilots, percents):
    stages = rollouts.stages(Plan(version="2", pilots=pilots, percents=percents), CENTRES)
    assert sorted(centre for stage in stages for centre in stage) == sorted(CENTRES)
    assert not pilots or set(stages[0]) == pilots


def test_a_heartbeat_is_read_though_it_tells_of_its_update_in_a_later_releases_terms():
    progress = {"running": "2", "compatible": "hinomi-amd64", "stage": "rehearsing"}
    later = {"progress": progress, "delivery": {"offer": "x-1", "percent": 5, "peers": 3}, "hold": "tide"}
    update = Heartbeat.model_validate(WELL | {"update": later}).update
    assert (update.progress, update.delivery.percent, update.hold) == (None, 5, "tide")
    assert Heartbeat.model_validate(WELL | {"update": ["other"]}).update is None
