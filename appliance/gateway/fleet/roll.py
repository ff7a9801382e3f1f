"""The centre and unit tables in memory, for what every unit asks every second."""

import math
import threading
import time
from collections import defaultdict

from peewee import Database

from appliance.gateway.fleet import centres, units
from appliance.rules.routing import Centre
from appliance.runtime import clock
from appliance.runtime.audit import log as audit
from appliance.runtime.store import Store

FRESH_S = 2.0
GLANCE_S = 0.1


class Roll:
    """It may be a moment old, so it never stands between a unit and a call."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._read_at = self._glanced_at = -math.inf
        self._audited = 0
        self._turn = threading.Lock()
        self._centres: dict[str, Centre] = {}
        self._trusted: set[str] = set()
        self._revoked: dict[str, list[str]] = {}
        self._units: dict[str, list[str]] = {}

    def vouches_for(self, fingerprint: str) -> bool:
        """False only means that the store must be asked."""
        self._refresh()
        return fingerprint in self._trusted

    def revoked(self, centre: str) -> list[str]:
        self._refresh()
        return self._revoked.get(centre, [])

    def centres(self) -> dict[str, Centre]:
        self._refresh()
        return self._centres

    def in_service(self) -> dict[str, list[str]]:
        """The units of each centre that has ever had one."""
        self._refresh()
        return self._units

    def _refresh(self) -> None:
        """Every revocation is audited, so the length of that log tells of one at once."""
        now = time.monotonic()
        # While one thread waits for the database, the others make do with the last copy, if there is one.
        if now - self._glanced_at < GLANCE_S or not self._turn.acquire(blocking=self._read_at == -math.inf):
            return
        try:
            with self._store.reading() as db:
                audited = audit.written(db, audit.Log.SECURITY)
                if audited != self._audited or now - self._read_at >= FRESH_S:
                    self._read(db)
                    self._audited, self._read_at = audited, now
            self._glanced_at = now
        finally:
            self._turn.release()

    def _read(self, db: Database) -> None:
        certificates, self._centres = units.every(db), centres.every(db)
        now, revoked = clock.sortable(clock.now()), defaultdict(list)
        self._trusted, self._units = set(), {}
        for each in certificates:
            names = self._units.setdefault(each.centre, [])
            if each.revoked_at:
                revoked[each.centre].append(each.fingerprint)
            elif not each.retired_at:
                if each.unit not in names:
                    names.append(each.unit)
                if each.expires_at > now:
                    self._trusted.add(each.fingerprint)
        self._revoked = revoked
