"""From a feed to the units: read it, drop what is bad or known, and send it. Nothing waits for a disk."""

import logging
import queue
import time
from collections.abc import Callable
from typing import NoReturn

from appliance.gateway.cluster.mesh import Mesh
from appliance.gateway.quakes import archive, formats, recent
from appliance.gateway.quakes.archive import Arrival, Outcome
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.jma_clock import FURTHEST, JmaClock
from appliance.gateway.quakes.recent import Recent
from appliance.rules.quakes import bulletins, deliveries
from appliance.rules.quakes.deliveries import Delivery, Express
from appliance.rules.quakes.telegrams import EARLY, Telegram
from appliance.runtime import clock
from appliance.runtime.backlog import Backlog
from appliance.runtime.link.protocol import Signal
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
WAITING = 200  # bulletins
REMEMBERED = 10_000
RECALLED_AT_ONCE = 5


class Intake:
    def __init__(
        self, store: Store, to_every_unit: Callable[[Signal], None], mesh: Mesh | None = None
    ) -> None:
        """`to_every_unit` reaches those of this node. The others are told, and send it themselves."""
        self._tell = (mesh or Mesh()).topic("telegram", Delivery, self._take_from_node)
        self.recent = Recent()
        self.unwritten = Backlog(store, archive.save, most=1000)
        self.clock = JmaClock()
        self._store = store
        self._to_every_unit = to_every_unit
        self._waiting: queue.Queue[tuple[str, bytes, bool]] = queue.Queue(WAITING)
        self._seen: dict[str, None] = {}

    def take(self, feed: str, content: bytes, *, marked_test: bool = False) -> None:
        """An early warning is dealt with at once, and so overtakes any bulletin that came before it."""
        if formats.is_urgent(content):
            self._read(feed, content, marked_test, formats.read)
            return
        try:
            self._waiting.put_nowait((feed, content, marked_test))
        except queue.Full:
            self.drop(feed, "too many bulletins are waiting")

    def drop(self, feed: str, why: str) -> None:
        log.warning("dropped a telegram from %s: %s", feed, why)
        self.unwritten.note(Arrival(clock.now(), feed, "dropped", why=why))

    def read_bulletins(self) -> NoReturn:
        while True:
            self._read(*self._waiting.get(), formats.read_at_leisure)

    def recall(self) -> None:
        """What was sent before a restart, for a unit that missed it. Calls go on meanwhile."""
        began, seq = clock.now(), 0
        while True:
            with self._store.reading() as db:
                some = list(
                    archive.sent_since(db, began - max(bulletins.STANDS.values()), seq, RECALLED_AT_ONCE)
                )
            for _, (at, _, _, telegram, _) in some:
                if telegram and (age_s := (began - at).total_seconds()) < recent.life_s(telegram):
                    self._keep(Delivery.of(telegram), max(age_s, 0))
            if not some:
                return
            seq = some[-1][0]
            time.sleep(0.001)

    def _read(self, feed: str, content: bytes, marked_test: bool, read: Callable[[bytes], Telegram]) -> None:
        try:
            telegram = read(content)
        except Exception as error:  # whatever one telegram does to the reader, the next must work
            if not isinstance(error, TelegramError):
                log.exception("the reader failed")
            self.drop(feed, str(error) if isinstance(error, TelegramError) else "the reader failed")
            return
        telegram = telegram.marked_test() if marked_test else telegram
        delivery = Delivery.of(telegram)
        outcome = "duplicate" if delivery.id in self._seen else self._judge(telegram)
        if outcome == "sent":
            self._send(delivery)
            self._tell(delivery)
        elif outcome == "stale":
            log.warning("dropped a telegram from %s: it was issued at %s", feed, telegram.issued.isoformat())
        self.unwritten.note(Arrival(clock.now(), feed, outcome, telegram))

    def _take_from_node(self, delivery: Delivery) -> None:
        if delivery.id not in self._seen and self._judge(delivery.telegram) == "sent":
            self._send(delivery)

    def _judge(self, telegram: Telegram) -> Outcome:
        if telegram.kind == "other":
            return "unused"
        if telegram.kind == "link-test":
            self.clock.hear_link_test(telegram.issued)
        elif telegram.kind in EARLY:
            self.clock.hear_warning(telegram.issued)
        # A unit judges a warning's age more finely, and perhaps by a better clock.
        life = bulletins.STANDS.get(telegram.kind, FURTHEST)
        return "stale" if self.clock.now() - telegram.issued > life else "sent"

    def _send(self, delivery: Delivery) -> None:
        self._keep(delivery)
        if delivery.telegram.kind in EARLY:
            body = Express(delivery=delivery, now=self.clock.now()).model_dump(
                mode="json", exclude_defaults=True
            )
            self._to_every_unit(Signal.model_construct(name=deliveries.EXPRESS, body=body))

    def _keep(self, delivery: Delivery, age_s: float = 0) -> None:
        self.recent.add(delivery, age_s)
        self._seen[delivery.id] = None
        if len(self._seen) > REMEMBERED:
            del self._seen[next(iter(self._seen))]
