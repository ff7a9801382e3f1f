"""This unit's post in the pair: standing for the console's address, and being active while it holds it."""

import logging
import time
from collections.abc import Callable

from appliance.desk.pair.keepalived import Keepalived
from appliance.desk.pair.partner import Partner
from appliance.rules import takeover
from appliance.rules.findings import Finding
from appliance.rules.takeover import Role, Stance, Takeover
from appliance.runtime.errors import RefusedError
from appliance.runtime.stopwatches import Stopwatches

log = logging.getLogger(__name__)
EVERY_S = 0.2
SETTLING_S = 5.0  # during a takeover the address is briefly with both units, or with neither
OBJECTIONS: dict[takeover.Objection, str] = {
    "no-partner": "the other unit does not answer",
    "partner-keepalived": "keepalived is not running on the spare",
    "partner-copying": "the spare has yet to copy all that the active unit holds",
    "partner-unfit": "the spare has a fault that the active unit has not",
}


class Post:
    def __init__(
        self,
        keepalived: Keepalived,
        own: Callable[[], Stance],
        partner: Partner,
        changed: Callable[[], None],
    ) -> None:
        """`own` need not say what keepalived does."""
        self.stance = Stance(unit="")
        self.findings: list[Finding] = []
        self._keepalived = keepalived
        self._own = own
        self._partner = partner
        self._changed = changed
        self._takeover = Takeover(time.monotonic())
        self._watches = Stopwatches()
        self._held_since: float | None = None
        self._role_since = time.monotonic()

    @property
    def role(self) -> Role:
        return self._takeover.role

    @property
    def role_s(self) -> float:
        return time.monotonic() - self._role_since

    def make_round(self) -> None:
        now, before, partner = time.monotonic(), self.role, self._partner.pulse
        self._held_since = (self._held_since or now) if self._keepalived.holds_address() else None
        address = {
            "kept": self._keepalived.is_running(),
            "held_s": self._held_since and now - self._held_since,
        }
        self.stance = self._own().model_copy(update=address)
        self._takeover.look(self.stance, partner, now, is_beyond_reach=self._partner.is_beyond_reach())
        self.findings = self._troubles(partner)
        if self.role != before:
            log.warning("this unit is now %s", self.role)
            self._role_since = now
            self._changed()
        self._keepalived.stand(self._takeover.priority)

    def check_switch(self) -> None:
        """Raise `RefusedError` unless the spare, whichever unit that is, could take over."""
        own, partner = self.stance, self._partner.pulse
        active, spare = (partner, own) if partner and self.role == "spare" else (own, partner)
        if code := takeover.objection(active, spare):
            raise RefusedError(code, OBJECTIONS[code])

    def step_down(self) -> None:
        if self.role == "active":
            self._takeover.step_down(time.monotonic())
            self.make_round()

    def _troubles(self, partner: Stance | None) -> list[Finding]:
        own = self.stance
        is_elsewhere = partner.holds if partner else self._partner.is_beyond_reach()
        present = {
            "pair-keepalived": not own.kept,
            "pair-address-twice": own.holds and partner is not None and partner.holds,
            "pair-address-vacant": not (own.holds or is_elsewhere),
        }
        self._watches.next_round()
        return [
            Finding(topic="pair", grade="fault", code=code)
            for code, is_so in present.items()
            if is_so and self._watches.read(code) > SETTLING_S
        ]
