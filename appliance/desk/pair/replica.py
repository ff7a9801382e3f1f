"""Taking in the partner's feed."""

import logging
from collections.abc import Callable

from peewee import Database, IntegrityError

from appliance.desk.calls import records
from appliance.desk.dispatch import records as dossiers
from appliance.desk.journal import feed, values
from appliance.desk.pair import contents
from appliance.desk.pair.pulse import Body, Entry
from appliance.rules.call_events import Desk
from appliance.runtime import journal
from appliance.runtime.events import Event
from appliance.runtime.journal import Cursor, Standing
from appliance.runtime.link.protocol import Page, Receipt, Signal
from appliance.runtime.store import Storage

log = logging.getLogger(__name__)
SOURCE = "partner"
UNSAVED_ENTRIES = 200
_UNREADABLE = (ValueError, LookupError, TypeError, ArithmeticError, IntegrityError)


class PartnerReplica:
    def __init__(
        self,
        store: Storage,
        desk: Desk,
        check_partner: Callable[[], None],
        changed: Callable[[], None],
        garbled: Callable[[], None],
    ) -> None:
        self.is_level = False  # it has, at some time since this process began, held all that the partner did
        self._store = store
        self._desk = desk
        self._check_partner = check_partner
        self._changed = changed
        self._garbled = garbled
        with store.reading() as db:
            self._cursor = self._saved = journal.bookmark(db, SOURCE)

    def cursor(self) -> Cursor:
        return self._cursor

    def take_page(self, page: Page) -> None:
        self._check_partner()
        with self._store.reading() as db:
            news = [entry for entry in Body.model_validate(page.body).entries if _is_news(db, entry.event)]

        def keep(db: Database) -> bool:
            understood = [self._try_to_keep(db, entry) for entry in news]
            journal.move_bookmark(db, SOURCE, page.cursor)
            return all(understood)

        # Most entries are our own coming back, or came from the gateway too. Those are not worth a sync.
        if news or abs(page.cursor.seq - self._saved.seq) > UNSAVED_ENTRIES:
            if not self._store.write(keep):
                self._garbled()
            self._saved = page.cursor
        self._cursor = page.cursor
        self.is_level |= not page.more
        if news:
            self._changed()

    def _try_to_keep(self, db: Database, entry: Entry) -> bool:
        """One entry that makes no sense must not hold back all that follow it."""
        try:
            with db.savepoint():
                self._keep(db, entry)
        except _UNREADABLE as error:
            log.error("cannot read the partner's event %s (%s)", entry.event.id, type(error).__name__)
            return False
        return True

    def _keep(self, db: Database, entry: Entry) -> None:
        if feed.is_own(entry.event.subject):
            contents.take(db, entry.event)
            contents.read_back(db, entry.event)
        elif entry.standing in (Standing.OUTBOX, Standing.REFUSED):
            records.keep_again(db, self._desk, entry.event, Standing(entry.standing))
        else:
            # Only the gateway's own feed gives the order of a call's events. Until then they count as early.
            records.keep(db, self._desk, entry.event, Standing.EARLY)

    # Nothing is pushed to a partner: it reads our feed.

    def take_signal(self, signal: Signal) -> None: ...

    def outbox(self) -> list[Event]:
        return []

    def take_refusal(self, event: Event, receipt: Receipt) -> None: ...


def _is_news(db: Database, event: Event) -> bool:
    try:
        if event.kind == values.KIND:
            return values.is_news(db, event)
        known = journal.find(db, event.id)
        return known is None or dossiers.supersedes(event, known.event)
    except _UNREADABLE:
        return True  # so that it is reported
