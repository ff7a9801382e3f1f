"""Which unit of a pair is active.

keepalived gives the console's address to one of the units that stand for it, and never takes it from one
that still stands. This decides when a unit stands, and what follows from holding the address.
"""

from typing import Literal

from appliance.rules.facts import Fact

Role = Literal["active", "spare"]
Objection = Literal["no-partner", "partner-copying", "partner-unfit", "partner-keepalived"]

ENTRY_S = 3.0  # how long a unit that has started waits to hear from its partner
OUTDONE_S = 3.0  # how long the spare must have been fitter; the two notice a common fault at different times
STEP_DOWN_S = 3.0  # how long the spare is given to take the address
CALM_S = 60.0  # between two hand-overs that nobody asked for
VACANT_S = 5.0  # how long the address may be with neither unit before one acts without it


class Fitness(Fact):
    """What a unit needs to do its work, the weightiest first."""

    copied: bool = True  # it is not still catching up
    linked: bool = True  # to the gateway, if only through its partner
    disk: bool = True
    bridge: bool = True

    @property
    def rank(self) -> tuple[bool, ...]:
        return self.copied, self.linked, self.disk, self.bridge


class Stance(Fact):
    unit: str
    fitness: Fitness = Fitness()
    kept: bool = True  # its keepalived is running
    held_s: float | None = None  # for how long it has had the address
    in_step: bool = True  # its partner holds all that it does
    consoles: tuple[str, ...] = ()  # the dispatchers who are working on it

    @property
    def holds(self) -> bool:
        return self.held_s is not None


def objection(active: Stance, spare: Stance | None) -> Objection | None:
    """To a switch-over."""
    if spare is None:
        return "no-partner"
    if not spare.kept:
        return "partner-keepalived"
    if not (spare.fitness.copied and active.in_step):
        return "partner-copying"
    return "partner-unfit" if spare.fitness.rank < active.fitness.rank else None


class Takeover:
    """One unit's part. `look` is called several times a second, with monotonic time."""

    def __init__(self, now: float) -> None:
        self.role: Role = "spare"
        self.priority: int | None = None  # for keepalived; None does not stand
        self._started = self._held_at = self._level_at = now
        self._has_entered = self._is_lone = False
        self._down_until = self._calm_until = now

    def step_down(self, now: float) -> None:
        self._down_until = now + STEP_DOWN_S

    def look(self, own: Stance, partner: Stance | None, now: float, *, is_beyond_reach: bool = False) -> None:
        """A silent partner `is_beyond_reach` if it is known to be alive."""
        self._has_entered |= self._may_enter(own, partner, now)
        if own.holds or (partner.holds if partner else is_beyond_reach):
            self._held_at = now
        if not (own.holds and partner and partner.kept and partner.fitness.rank > own.fitness.rank):
            self._level_at = now
        if now - self._level_at >= OUTDONE_S and now >= self._calm_until:
            self.step_down(now)
            self._calm_until = now + CALM_S
        if partner is None or (partner.holds and not own.holds):
            self._down_until = now
        # It lasts until a partner that comes back has let the address go.
        self._is_lone = own.holds and (partner is None or (partner.holds and self._is_lone))
        self.role = "active" if self._is_active(own, partner, now) else "spare"
        stands = self._has_entered and now >= self._down_until
        self.priority = self._weigh(own) if stands else None

    def _may_enter(self, own: Stance, partner: Stance | None, now: float) -> bool:
        """So that of two units that start together, the fitter or else the first by name becomes active."""
        if own.holds or now - self._started >= ENTRY_S:
            return True
        if partner is None:
            return False
        return partner.holds or (own.fitness.rank, partner.unit) > (partner.fitness.rank, own.unit)

    def _is_active(self, own: Stance, partner: Stance | None, now: float) -> bool:
        if own.holds:
            return not (partner and partner.holds and _has_better_claim(partner, own))
        # Whatever has become of keepalived, a shared tower must ring.
        return now - self._held_at >= VACANT_S and (partner is None or own.unit < partner.unit)

    def _weigh(self, own: Stance) -> int:
        """It counts only where two that both hold the address meet again: the one in use should keep it."""
        return 100 * self._is_lone + 40 * own.fitness.linked + 20 * bool(own.consoles)


def _has_better_claim(one: Stance, other: Stance) -> bool:
    """Of two that hold the address. The later one took it because the earlier had fallen silent."""
    if one.kept != other.kept:
        return one.kept
    lead_s = (other.held_s or 0) - (one.held_s or 0)
    return lead_s > 0 if abs(lead_s) > ENTRY_S else one.unit < other.unit
