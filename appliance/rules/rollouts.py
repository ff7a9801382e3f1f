"""A roll-out: its stages, and what an operator may do to it. `courses` follows each unit through it."""

import hashlib
import math
from collections.abc import Collection, Sequence
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from appliance.rules.facts import Fact, Slug
from appliance.rules.releases import Version

State = Literal[
    "running",
    "paused",
    "staged",  # a stage is complete, and the next waits for an operator
    "halted",  # a unit has failed
    "finished",
    "cancelled",
]
Action = Literal["pause", "resume", "cancel", "skip"]

LIVE: tuple[State, ...] = ("running", "paused", "staged", "halted")
ALLOWED: dict[Action, tuple[State, ...]] = {
    "pause": ("running",),
    "resume": ("paused", "staged", "halted"),
    "cancel": LIVE,
    "skip": LIVE,
}
USUAL_PERCENT = 10


class Plan(Fact):
    """A roll-out as somebody asks for it."""

    version: Version
    pilots: tuple[Slug, ...] = ()
    percents: Annotated[tuple[Annotated[int, Field(ge=1, le=100)], ...], Field(max_length=8)]


class Rollout(Fact):
    id: str
    version: Version
    stages: tuple[tuple[Slug, ...], ...]  # of centres
    started_at: AwareDatetime
    by: str
    state: State = "running"
    stage: int = 0  # the last that has begun
    tries: int = 1
    skipped: tuple[Slug, ...] = ()

    @property
    def offer_id(self) -> str:
        return f"{self.id}-{self.tries}"

    @property
    def due(self) -> list[str]:
        """The centres whose stage has begun, less those that were left out."""
        begun = self.stages[: self.stage + 1]
        return [centre for stage in begun for centre in stage if centre not in self.skipped]

    def but(self, **changes: object) -> "Rollout":
        return self.model_copy(update=changes)

    def resumed(self) -> "Rollout":
        """After a stage it begins the next, and after a halt it tries the units that failed again."""
        return self.but(
            state="running",
            stage=self.stage + (self.state == "staged"),
            tries=self.tries + (self.state == "halted"),
        )

    def reviewed(self, *, has_failed: bool, is_complete: bool) -> "Rollout":
        """Given how the units that are due stand."""
        if self.state not in LIVE:
            return self
        if has_failed:
            return self.but(state="halted")
        if is_complete and self.state == "running":
            return self.but(state="staged" if self.stage + 1 < len(self.stages) else "finished")
        return self


def stages(plan: Plan, centres: Collection[str]) -> tuple[tuple[str, ...], ...]:
    """The pilots, then as many more as make each share of the fleet, then the rest."""
    pilots = sorted(set(plan.pilots))
    order = [*pilots, *_shuffled(set(centres) - set(pilots), plan.version)]
    shares = (max(len(pilots), math.ceil(len(order) * percent / 100)) for percent in plan.percents)
    ends = sorted({len(pilots), *shares, len(order)} - {0})
    return tuple(tuple(order[start:end]) for start, end in zip([0, *ends], ends, strict=False))


def _shuffled(centres: Collection[str], version: str) -> Sequence[str]:
    """So that an early stage is no one region, and no centre is early every time."""
    return sorted(centres, key=lambda centre: hashlib.sha256(f"{version} {centre}".encode()).digest())
