"""A unit that is new, or has been away, holds only part of the past until it has read both feeds."""

import time
from collections.abc import Callable

from appliance.desk.pair.partner import Partner
from appliance.desk.pair.replica import SOURCE, PartnerReplica
from appliance.desk.staff import accounts
from appliance.rules.calls import Call
from appliance.runtime import clock, journal
from appliance.runtime.store import Storage

BOOTING_S = 10  # after a power cut, one unit is up a little before the other
_LEVEL = "pair/level"


class CatchingUp:
    def __init__(
        self, store: Storage, partner: Partner, replica: PartnerReplica, is_behind_gateway: Callable[[], bool]
    ) -> None:
        self._store = store
        self._partner = partner
        self._replica = replica
        self._is_behind_gateway = is_behind_gateway
        self._started, self._started_at = time.monotonic(), clock.now()
        self._is_over = False

    def is_booting(self) -> bool:
        return time.monotonic() - self._started < BOOTING_S

    def is_copying(self) -> bool:
        """Never for long without a partner: a unit that is alone works with what it has."""
        self._is_over |= self._replica.is_level and not self._is_behind_gateway()
        if self._is_over:
            return False
        if self._partner.last_pulse is None:
            return self.is_booting() and self._is_behind_gateway()
        return self._partner.silent_s < BOOTING_S

    def percent(self) -> int:
        partner = self._partner.last_pulse
        if not self.is_copying():
            return 100
        return min(99, 100 * self._replica.cursor().seq // max(partner.feed, 1)) if partner else 0

    def is_half_copied(self, call: Call) -> bool:
        """Whether it only looks as if it wants attention, because its end has yet to be copied."""
        if not self.is_copying() or call.rang_at > self._started_at:
            return False
        partner = self._partner.last_pulse
        return partner is None or call.id not in partner.ringing

    def may_erase(self) -> bool:
        """Not by the default retention periods, while the centre's own may be still to come."""
        if self.is_copying():
            return False
        with self._store.reading() as db:
            has_been_level = bool(journal.counted(db, _LEVEL))
            has_only_its_own = journal.bookmark(db, SOURCE) == journal.START and bool(accounts.every(db))
        return has_been_level or has_only_its_own

    def make_round(self) -> None:
        with self._store.reading() as db:
            is_noted = journal.counted(db, _LEVEL)
        if self._replica.is_level and not is_noted:
            self._store.write(lambda db: journal.count(db, _LEVEL))
