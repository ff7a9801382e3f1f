"""The conductor on a real store and shelf, with heartbeats made up and its rounds made by hand."""

from contextlib import closing

import pytest

from appliance.gateway.fleet import centres, units
from appliance.gateway.monitoring import operators
from appliance.gateway.monitoring.lookout import Sighting
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.updates import conductor, records
from appliance.gateway.updates.conductor import Conductor
from appliance.gateway.updates.settings import RolloutSettings
from appliance.gateway.updates.shelf import Shelf
from appliance.rules import fleet
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.rollouts import Plan
from appliance.runtime.errors import RefusedError
from tests.support.fleet import WELL, Gateway
from tests.support.releases import COMPATIBLE, make_bundle

BY = operators.actor()
LAYOUT = {
    "pair": ("Pair", None, "ab"),
    "east": ("East", "west", "a"),
    "west": ("West", None, "a"),
    "isle": ("Isle", None, "a"),
}


class Fleet:
    """It stands where the lookout does."""

    def __init__(self, store, shelf):
        self.store, self.shelf, self.beats = store, shelf, {}
        self.asking = set()  # still heard when they send no heartbeat
        with store.reading() as db:
            self._centres = centres.every(db)
            for unit in units.every(db):
                self.say(f"{unit.centre}/{unit.unit}")

    @property
    def sightings(self):
        return {
            centre.id: Sighting(
                centre, [self._unit(centre.id, name) for name in LAYOUT[centre.id][2]], {}, True
            )
            for centre in self._centres.values()
        }

    def _unit(self, centre, name):
        beat = self.beats[f"{centre}/{name}"]
        presence = "heard" if beat or f"{centre}/{name}" in self.asking else "silent"
        return fleet.Unit(name, presence, beat, fleet.of_unit(presence, beat, True, {}))

    def say(self, name, stage="idle", running="1", compatible=COMPATIBLE, **update):
        progress = {"running": running, "compatible": compatible, "stage": stage, "detail": "why"}
        role = {"pair/a": "active", "pair/b": "spare"}.get(name, "single")
        self.beats[name] = Heartbeat(**WELL | {"role": role, "update": {"progress": progress, **update}})

    def start(self, *pilots, **settings):
        self.do(records.start, Plan(version="2", pilots=pilots, percents=()))
        self.restart(**settings)

    def restart(self, **settings):
        self.conductor = Conductor(self.store, self.shelf, self, RolloutSettings(**settings))

    def do(self, change, *arguments):
        return self.store.write(lambda db: change(db, BY, *arguments))

    def offered(self):
        self.conductor.make_round()
        return {"/".join(name): offer.id for name, offer in self.conductor.offers.items()}

    def course(self, name):
        self.conductor.make_round()
        return self.conductor.courses[tuple(name.split("/"))][:2]

    def state(self):
        self.conductor.make_round()
        return self.conductor.rollout.state


@pytest.fixture(scope="module")
def grounds(tmp_path_factory):
    path = tmp_path_factory.mktemp("conductor")
    folder = GatewayFolder(Gateway(path, LAYOUT, []).build().folder)
    with closing(folder.store()) as store:
        shelf = Shelf(store, folder.settings.rollouts.shelf)
        shelf.add(BY, make_bundle(path / "bundles", "2"), None)
        yield store, shelf


@pytest.fixture
def it(grounds):
    yield Fleet(*grounds)
    grounds[0].write(lambda db: records.live(db) and records.cancel(db, BY))


def test_the_spare_passes_its_trial_before_the_other_is_offered_and_the_next_stage_waits_for_a_person(it):
    it.start("pair")
    assert it.offered().keys() == {"pair/b"}
    it.say("pair/b", "installed", hold="call")
    assert (it.course("pair/b"), it.offered()) == (("installed", "call"), {})
    it.beats["pair/b"] = None
    it.restart()
    assert (it.course("pair/b"), it.offered()) == (("restarting", ""), {})
    it.say("pair/b", "trial", "2")
    assert (it.course("pair/b"), it.offered()) == (("trial", ""), {})
    it.say("pair/b", running="2")
    assert it.offered().keys() == {"pair/a"}
    it.say("pair/a", running="2")
    assert (it.state(), it.offered()) == ("staged", {})
    it.do(records.resume)
    assert "isle/a" in it.offered()


def test_only_so_many_centres_are_updated_at_once_and_never_one_with_its_backup(it):
    it.start(at_once=2)
    assert len(it.offered()) == 2
    it.restart()
    (first,) = it.offered().keys() - {"pair/b", "isle/a"}
    (second,) = {"east/a", "west/a"} - {first}
    assert it.course(second) == ("queued", "neighbour")
    it.say(first, running="2")
    assert second in it.offered()


def test_a_lone_unit_waits_while_its_backup_is_down_or_is_updated_from_a_stick(it):
    it.start("east")
    it.beats["west/a"] = None
    assert (it.course("east/a"), it.conductor.relied_on) == (("queued", "relied-on"), {"east"})
    it.say("west/a", "installed")
    assert it.course("east/a") == ("queued", "neighbour")


def test_a_pair_waits_while_one_of_its_units_is_silent_until_it_is_left_out(it):
    it.start("pair")
    it.beats["pair/a"] = None
    assert (it.course("pair/a"), it.offered()) == (("queued", "silent"), {})
    it.do(records.skip, "pair")
    assert it.state() == "staged"


@pytest.mark.parametrize(
    ("stage", "state", "note"),
    [
        ("refused", "taken", "refused"),
        ("rolled-back", "taken", "rolled-back"),
        ("idle", "no-room", "no-room"),
    ],
)
def test_a_failure_halts_every_offer_and_a_second_try_is_not_mistaken_for_the_first(it, stage, state, note):
    it.start("pair", "isle")
    offer = it.offered()["isle/a"]
    it.say("isle/a", stage, delivery={"offer": offer, "state": state})
    assert (it.course("isle/a"), it.state(), it.offered()) == (("failed", note), "halted", {})
    it.do(records.resume)
    again = it.offered()
    assert (again["pair/b"], it.state()) == (offer, "running")
    assert again["isle/a"] != offer
    it.say("isle/a", stage, delivery={"offer": again["isle/a"], "state": "handed"})
    assert it.state() == "running"
    it.say("pair/b", "refused", delivery={"offer": offer, "state": "taken"})
    assert it.state() == "halted"


def test_a_unit_that_does_not_come_back_halts_it_but_one_that_waits_for_a_call_does_not(it):
    it.start("isle", stall_minutes=1e-12)
    it.offered()
    it.say("isle/a", "installed", hold="call")
    assert [it.state() for _ in range(3)] == ["running"] * 3
    it.beats["isle/a"] = None
    assert [it.state() for _ in range(2)] == ["running", "halted"]
    assert it.course("isle/a") == ("failed", "stalled-restarting")


def test_a_planned_restart_is_excused_for_a_while_but_not_a_centre_that_nothing_covers(it, monkeypatch):
    it.start("pair", "east", "isle")
    for name in it.offered():
        it.say(name, "installed")
    it.offered()
    it.offered()
    assert {"/".join(key) for key in it.conductor.excused} == {
        *("pair/b/silent", "pair/a/pair-no-spare"),
        *("east/a/silent", "east//centre-down"),
        "isle/a/silent",
    }
    monkeypatch.setattr(conductor, "EXCUSED_S", 0)
    it.offered()
    assert not it.conductor.excused


def test_units_that_cannot_take_it_or_have_it_already_hold_nothing_up(it):
    it.beats["east/a"] = Heartbeat(**WELL)
    it.say("west/a", compatible="hinomi-arm64")
    for name, running in (("isle/a", "10"), ("pair/a", "2"), ("pair/b", "2")):
        it.say(name, running=running)
    it.start()
    assert it.state() == "finished"
    assert [it.course(name) for name in ("east/a", "west/a")] == [
        ("exempt", "no-updates"),
        ("exempt", "no-bundle"),
    ]


def test_a_unit_whose_heartbeat_lapses_while_its_link_is_up_is_not_passed_over(it):
    it.asking.add("pair/b")
    it.beats["pair/b"] = None
    it.start("pair")
    assert (it.course("pair/b"), it.offered()) == (("queued", "silent"), {})
    it.say("pair/b", running="2")
    assert it.offered().keys() == {"pair/a"}
    it.beats["pair/b"] = None
    assert it.course("pair/b") == ("updated", "")


def test_a_pause_withdraws_the_offer_and_what_makes_no_sense_is_refused(it):
    it.start("isle")
    offers = it.offered()
    for change, *arguments in (
        [records.resume],
        [records.skip, "nowhere"],
        [records.start, Plan(version="2", percents=())],
    ):
        with pytest.raises(RefusedError):
            it.do(change, *arguments)
    with pytest.raises(RefusedError, match="being rolled out"):
        it.shelf.remove(BY, "2")
    it.do(records.pause)
    assert it.offered() == {}
    it.do(records.resume)
    assert it.offered() == offers
    it.do(records.cancel)
    assert (it.offered(), it.course("isle/a")) == ({}, ("queued", ""))
