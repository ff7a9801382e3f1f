from contextlib import closing
from types import SimpleNamespace

import pytest

from appliance.gateway.cluster import duty
from appliance.gateway.cluster.duty import Duty
from appliance.runtime.errors import StoreError
from tests.support.aging import bare_gateway


@pytest.fixture
def scene(tmp_path, monkeypatch):
    made = SimpleNamespace(now=0.0, takeovers=[])
    monkeypatch.setattr(duty, "time", SimpleNamespace(monotonic=lambda: made.now))
    with closing(bare_gateway(tmp_path).store()) as made.store:
        made.nodes = [Duty(made.store, name) for name in "abc"]
        for node in made.nodes:
            node.on_takeover(lambda node=node: made.takeovers.append(node))
        yield made


def run(scene, nodes, seconds):
    for _ in range(seconds):
        scene.now += 1
        for node in nodes:
            node.make_round()
            assert sum(each.is_held() for each in scene.nodes) <= 1


def test_one_holds_it_until_it_stalls_and_does_not_take_it_back(scene):
    first, second, third = scene.nodes
    run(scene, scene.nodes, 20)
    run(scene, [second, third], 6)
    run(scene, scene.nodes, 20)
    assert (scene.takeovers, first.is_ours, second.is_held()) == ([first, second], False, True)


def test_a_round_that_outlasts_the_lease_cannot_write(scene):
    first = scene.nodes[0]
    run(scene, [first], 1)
    with scene.store.fenced(first.is_held):
        assert scene.store.write(lambda db: "written") == "written"
        scene.now += duty.HELD_S
        with pytest.raises(StoreError, match="another node"):
            scene.store.write(lambda db: "written")


def test_one_that_resigns_is_followed_at_once(scene):
    first, second, _ = scene.nodes
    run(scene, [first, second], 2)
    first.resign()
    run(scene, [first, second], 1)
    assert second.is_held()


def test_an_outnumbered_node_leaves_it_to_the_others_unless_they_are_gone(scene):
    is_cut_off = False
    lone, other = scene.nodes[:2] = Duty(scene.store, "a", lambda: is_cut_off), scene.nodes[1]
    run(scene, [lone, other], 2)
    assert lone.is_held()
    is_cut_off = True
    run(scene, [lone, other], 30)
    assert other.is_held()
    run(scene, [lone], 30)
    assert lone.is_held()
