"""Two units' takeover logic, around a model of keepalived that never preempts."""

import pytest

from appliance.rules import takeover
from appliance.rules.takeover import Fitness, Stance, Takeover

TICK_S = 0.2
UNFIT = Fitness(disk=False)


class Room:
    def __init__(self, **fitness):
        self.now, self.holder, self.held_at, self.moves = 0.0, None, 0.0, []
        self.fitness = {"a": Fitness(), "b": Fitness()} | fitness
        self.kept = {"a": True, "b": True}
        self.units = {name: Takeover(0) for name in "ba"}

    def stance(self, name):
        held_s = self.now - self.held_at if self.holder == name else None
        return Stance(unit=name, fitness=self.fitness[name], kept=self.kept[name], held_s=held_s)

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.now += TICK_S
            for name, unit in self.units.items():
                other = next((self.stance(each) for each in self.units if each != name), None)
                unit.look(self.stance(name), other, self.now)
            standing = [
                name for name, unit in self.units.items() if unit.priority is not None and self.kept[name]
            ]
            if self.holder not in standing and (heir := next(iter(standing), None)) != self.holder:
                self.holder, self.held_at = heir, self.now
                self.moves.append(heir)
        return [name for name, unit in self.units.items() if unit.role == "active"]


@pytest.mark.parametrize(("fitness", "active"), [({}, "a"), ({"a": UNFIT}, "b")])
def test_of_two_that_start_together_the_fitter_or_else_the_first_is_active(fitness, active):
    room = Room(**fitness)
    assert room.run(100) == room.moves == [active]


def test_a_repaired_unit_stays_spare():
    room = Room()
    room.run(5)
    del room.units["a"]
    assert room.run(1) == ["b"]
    room.units["a"] = Takeover(room.now)
    assert room.run(300) == ["b"]
    assert room.moves == ["a", "b"]


def test_a_unit_that_cannot_work_hands_over_but_not_for_a_moments_trouble():
    room = Room()
    room.run(5)
    room.fitness["a"] = UNFIT
    room.run(takeover.OUTDONE_S - 1)
    room.fitness["a"] = Fitness()
    assert room.run(10) == ["a"]
    room.fitness["a"] = UNFIT
    assert room.run(takeover.OUTDONE_S + 1) == ["b"]


def test_two_units_with_the_same_fault_leave_the_address_where_it_is():
    room = Room()
    room.run(5)
    room.fitness = dict.fromkeys("ab", Fitness(linked=False))
    assert room.run(300) == room.moves == ["a"]


def test_a_fault_that_follows_the_active_unit_moves_the_address_at_most_twice_a_minute():
    room = Room()
    room.run(5)
    for _ in range(290):
        room.fitness = {name: UNFIT if name == room.holder else Fitness() for name in "ab"}
        room.run(TICK_S)
    assert room.moves == ["a", "b", "a"]


def test_a_unit_takes_the_address_back_if_the_spare_does_not_take_it():
    room = Room()
    room.run(5)
    room.kept["b"] = False
    room.units["a"].step_down(room.now)
    assert room.run(takeover.STEP_DOWN_S + 1) == ["a"]
    assert room.moves == ["a", None, "a"]


def test_with_no_keepalived_at_all_one_unit_still_drives_the_shared_devices():
    room = Room()
    room.kept = dict.fromkeys("ab", False)
    assert room.run(10) == ["a"]
    del room.units["a"]
    assert room.run(1) == ["b"]


@pytest.mark.parametrize(("is_alive", "role"), [(True, "spare"), (False, "active")])
def test_a_unit_that_never_gets_the_address_acts_without_it_only_if_its_partner_is_gone(is_alive, role):
    unit = Takeover(0)
    for second in range(10):
        unit.look(Stance(unit="b"), None, second, is_beyond_reach=is_alive)
    assert unit.role == role


def test_a_spare_that_lacks_a_change_is_not_switched_to():
    assert (
        takeover.objection(Stance(unit="a", held_s=1, in_step=False), Stance(unit="b")) == "partner-copying"
    )


def test_of_two_holders_the_one_that_took_over_is_active_and_outweighs_the_other():
    thawed, heir = Takeover(0), Takeover(0)
    old, new = Stance(unit="a", held_s=500), Stance(unit="b", held_s=20)
    heir.look(new, None, 100)
    heir.look(new, old, 101)
    thawed.look(old, new, 101)
    assert (heir.role, thawed.role) == ("active", "spare")
    assert heir.priority > thawed.priority


@pytest.mark.parametrize(
    ("spare", "objection"),
    [
        (None, "no-partner"),
        (Stance(unit="b", kept=False), "partner-keepalived"),
        (Stance(unit="b", fitness=Fitness(copied=False)), "partner-copying"),
        (Stance(unit="b", fitness=UNFIT), "partner-unfit"),
        (Stance(unit="b"), None),
    ],
)
def test_a_switch_over_is_only_to_a_spare_that_can_do_the_work(spare, objection):
    assert takeover.objection(Stance(unit="a", held_s=1), spare) == objection
