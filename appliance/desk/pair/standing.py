"""How the pair stands, for a page or a command."""

from appliance.desk.pair.pulse import Pulse
from appliance.rules.facts import Fact
from appliance.rules.takeover import Fitness, Role


class UnitStanding(Fact):
    unit: str
    role: Role | None  # None if it does not answer
    version: str
    fitness: Fitness
    has_line: bool
    copied_percent: int

    @classmethod
    def of(cls, pulse: Pulse, *, answers: bool = True) -> "UnitStanding":
        return cls.model_validate(dict(pulse) | {"role": pulse.role if answers else None})


class Standing(Fact):
    own: UnitStanding
    partner: UnitStanding | None  # None until it has been heard
    in_step: bool  # the partner holds what this unit holds
    conflicts: int
    trouble: str  # why the partner cannot be reached

    @property
    def units(self) -> list[UnitStanding]:
        return sorted(filter(None, (self.own, self.partner)), key=lambda each: each.unit)

    @property
    def copying(self) -> UnitStanding | None:
        return next((each for each in self.units if each.role and not each.fitness.copied), None)

    @property
    def is_whole(self) -> bool:
        """Each unit has everything on its disk, and one of them is active."""
        are_sound = all(each.fitness.copied and each.fitness.disk for each in self.units)
        return self.in_step and are_sound and {each.role for each in self.units} == {"active", "spare"}
