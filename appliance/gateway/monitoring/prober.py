"""A probe to every bridge each minute, by the path of a call. The echo comes back in the heartbeat."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from peewee import Database

from appliance.gateway.calls.records import centre_feed
from appliance.gateway.cluster.mesh import Mesh
from appliance.gateway.fleet import probes
from appliance.gateway.fleet.vitals import Name
from appliance.rules.escalation import GatewayTimers
from appliance.rules.heartbeat import Heartbeat
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store

EVERY_S = 0.25
SENT_AT_ONCE = 8  # a few milliseconds' work, which also spreads the fleet's probes over the minute


@dataclass(slots=True)
class Account:
    """Of one unit, for as long as it and its bridge answer."""

    centre: str
    delivers: bool | None = None
    owed: deque[str] = field(default_factory=lambda: deque(maxlen=16))  # the echo of any one will do
    owed_since: float = 0
    echoed_at: float | None = None


class Prober:
    def __init__(
        self, store: Store, board: Switchboard, timers: GatewayTimers, mesh: Mesh | None = None
    ) -> None:
        self._tell = (mesh or Mesh()).topic("probed", dict[str, str], self._note_sent)
        self.sent = 0
        self._has_tidied = False  # away what an earlier run left in the feeds
        self._store = store
        self._board = board
        self._timers = timers
        self._accounts: dict[Name, Account] = {}
        self._latest: dict[str, tuple[float, str]] = {}

    def judge(self, name: Name, heartbeat: Heartbeat | None) -> Account | None:
        """A unit that could not echo anyway has no account, and starts afresh when it can."""
        if heartbeat is None or not heartbeat.bridge:
            self._accounts.pop(name, None)
            return None
        account = self._accounts.get(name) or self._accounts.setdefault(name, Account(name[0]))
        if heartbeat.probe in account.owed:
            account.owed.clear()
            account.delivers, account.echoed_at = True, time.monotonic()
        elif account.owed and time.monotonic() - account.owed_since >= self._timers.probe_wait_s:
            account.delivers = False
        return account

    def echoed_at(self, name: Name) -> float | None:
        return self._accounts[name].echoed_at if name in self._accounts else None

    def forgive(self) -> None:
        """The gateway was not listening."""
        for account in self._accounts.values():
            account.owed_since = time.monotonic()

    def forget_all_but(self, names: set[Name]) -> None:
        self._accounts = {name: each for name, each in self._accounts.items() if name in names}

    def make_round(self) -> None:
        if not self._has_tidied:
            self._store.write(probes.withdraw_all)
            self._has_tidied = True
        by_centre = defaultdict(list)
        for account in self._accounts.values():
            by_centre[account.centre].append(account)
        now = time.monotonic()
        due = sorted(
            (at, centre) for centre, each in by_centre.items() if (at := self._due_at(centre, each)) <= now
        )
        if due:
            self._send([centre for _, centre in due[:SENT_AT_ONCE]])

    def _due_at(self, centre: str, accounts: Sequence[Account]) -> float:
        """Sooner when in doubt: a miss gets a second chance before it counts, and a repair shows at once."""
        timers, (sent_at, _) = self._timers, self._latest.get(centre, (-math.inf, ""))
        in_doubt = any(account.owed or not account.delivers for account in accounts)
        return sent_at + (min(timers.probe_s, timers.probe_wait_s / 2) if in_doubt else timers.probe_s)

    def _send(self, due: Sequence[str]) -> None:
        fresh = {centre: probes.new() for centre in due}

        def replace(db: Database) -> None:
            probes.withdraw(db, [self._latest[centre][1] for centre in due if centre in self._latest])
            for centre, probe in fresh.items():
                probes.publish(db, centre, probe)

        self._store.write(replace)
        ids = {centre: probe.id for centre, probe in fresh.items()}
        self._note_sent(ids)
        self._tell(ids)
        for centre in ids:
            self._board.wake(centre_feed(centre))

    def _note_sent(self, ids: dict[str, str]) -> None:
        """By any node, since each judges every unit."""
        now = time.monotonic()
        self._latest |= {centre: (now, probe_id) for centre, probe_id in ids.items()}
        for account in self._accounts.values():
            if account.centre in ids:
                if not account.owed:
                    account.owed_since = now
                account.owed.append(ids[account.centre])
        self.sent += len(ids)
