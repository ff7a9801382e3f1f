"""Taking in the partner's feed."""

import time
from collections.abc import Callable

from peewee import Database

from appliance.desk.calls import records
from appliance.desk.journal import feed, values
from appliance.desk.pair import contents
from appliance.desk.pair.pulse import SILENCE_S, Body, Entry, Pulse
from appliance.rules.call_events import Desk
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import Storage

SOURCE = "partner"
UNSAVED_ENTRIES = 200


class PartnerReplica:
    def __init__(
        self, store: Storage, desk: Desk, check_partner: Callable[[], None], changed: Callable[[], None]
    ) -> None:
        self.is_level = False  # it has, at some time since this process began, held all that the partner did
        self._store = store
        self._desk = desk
        self._check_partner = check_partner
        self._changed = changed
        self._pulse: Pulse | None = None
        self._heard_at = 0.0
        with store.reading() as db:
            self._cursor = self._saved = journal.bookmark(db, SOURCE)

    @property
    def pulse(self) -> Pulse | None:
        """None while the partner is silent."""
        return self._pulse if self.silent_s < SILENCE_S else None

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def last_pulse(self) -> Pulse | None:
        return self._pulse

    def percent(self) -> int:
        return min(99, 100 * self._cursor.seq // max(self._pulse.feed, 1)) if self._pulse else 0

    def cursor(self) -> Cursor:
        return self._cursor

    def take_page(self, page: Page) -> None:
        self._check_partner()
        body = Body.model_validate(page.body)
        self._pulse, self._heard_at = body.pulse, time.monotonic()
        with self._store.reading() as db:
            news = [entry for entry in body.entries if _is_news(db, entry)]

        def keep(db: Database) -> None:
            for entry in news:
                self._keep(db, entry)
            journal.move_bookmark(db, SOURCE, page.cursor)

        # Most entries are our own coming back, or came from the gateway too. Those are not worth a sync.
        if news or abs(page.cursor.seq - self._saved.seq) > UNSAVED_ENTRIES:
            self._store.write(keep)
            self._saved = page.cursor
        self._cursor = page.cursor
        self.is_level |= not page.more
        if news:
            self._changed()

    def _keep(self, db: Database, entry: Entry) -> None:
        if feed.is_own(entry.event.subject):
            return contents.take(db, entry.event)
        # Only the gateway's own feed gives the order of a call's events. Until then they count as early.
        standing = Standing.EARLY if entry.standing is Standing.SETTLED else entry.standing
        records.keep_again(db, self._desk, entry.event, standing)
        return None

    # Nothing is pushed to a partner: it reads our feed.

    def take_signal(self, signal: Signal) -> None: ...

    def outbox(self) -> list[Event]:
        return []

    def take_refusal(self, event: Event, receipt: Receipt) -> None: ...


def _is_news(db: Database, entry: Entry) -> bool:
    if entry.event.kind == values.KIND:
        return values.is_news(db, entry.event)
    return journal.find(db, entry.event.id) is None
