"""The link as a console meets it."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from peewee import Database

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.calls import actions, records
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.presence import Presence
from appliance.desk.calls.sightings import Sightings
from appliance.desk.console import view
from appliance.desk.dispatch.control import Control
from appliance.desk.journal import feed as own_journal
from appliance.desk.pair.pair import Pair
from appliance.desk.quakes.station import Station
from appliance.desk.staff import guard
from appliance.desk.staff.guard import Login
from appliance.desk.templates import book
from appliance.rules.call_events import Desk, Dispatcher
from appliance.rules.dispatch import events as dispatch_events
from appliance.rules.presence import About
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft, centre_origin
from appliance.runtime.journal import Cursor, Record, Standing
from appliance.runtime.link.protocol import RETRY, STORED, Page, Receipt, Signal, parse, parse_event
from appliance.runtime.link.views import Body, view_page

SETTLE_S = 0.1  # usually enough for the gateway
ONE_COPY = Receipt(
    outcome="stored", code="one-copy", reason="only this unit has it, so keep it for the other"
)


@dataclass(frozen=True)
class Screen(Login):
    """One connection of a login."""

    shown: dict[str, object] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class ConsoleLink:
    store: Lifeboat
    desk: Desk
    annunciator: Annunciator
    presence: Presence
    sightings: Sightings
    changed: Callable[[], None]
    signal_gateway: Callable[[Signal], None]
    heartbeat_s: float = 1.0
    pair: Pair | None = None
    quakes: Station | None = None
    dispatch: Control | None = None

    def admit(self, hello: Mapping[str, object]) -> Login:
        login = self._login(guard.session_token())
        # Tabs share a cookie. One left open by the last shift must not act under the new login's name.
        if hello.get("user", login.user) != login.user:
            raise RefusedError("unauthorised", "somebody else has logged in on this browser")
        return Screen(login.account, login.token)

    def recheck(self, peer: Login) -> None:
        self._login(peer.token)

    def feed(self, peer: Login) -> str:
        return records.CONSOLE_FEED

    def page(self, peer: Login, cursor: Cursor | None) -> Page:
        self.presence.hear_console(peer.user)
        with self.store.reading() as db:
            page = view_page(
                db, self.feed(peer), cursor, partial(records.current_ids, db), partial(self._show, db, peer)
            )
            if page.reset:
                page.body |= _templates(db) | {"present": self.presence.callers()}
        page.body |= view.of_alarms(self.annunciator)
        if self.pair:
            page.body |= view.of_pair(self.pair.standing())
        if self.quakes:
            page.body["quakes"] = self.quakes.view()
        if self.dispatch and isinstance(peer, Screen):
            page.body |= self._dispatch_news(self.dispatch, peer, afresh=page.reset)
        return page

    def _dispatch_news(self, control: Control, screen: Screen, *, afresh: bool) -> Body:
        """No fault in dispatch control may keep a call off the screen. Its own watch reports one."""
        try:
            board = control.board()
        except Exception:  # noqa: BLE001
            return {}
        is_news = afresh or screen.shown.get("board") is not board
        screen.shown["board"] = board
        return {"dispatch": board} if is_news else {}

    def submit(self, peer: Login, batch: Sequence[object]) -> list[Receipt]:
        dispatcher = Dispatcher(centre=self.desk.centre, unit=self.desk.unit, user=peer.user, name=peer.name)
        receipts = self.store.write(lambda db: [self._take(db, dispatcher, raw) for raw in batch])
        self.changed()
        if RETRY in receipts:
            time.sleep(SETTLE_S)
            receipts = self.store.write(lambda db: [self._take(db, dispatcher, raw) for raw in batch])
        if self.pair and not self.pair.await_copy():
            with self.store.reading() as db:
                return [_if_alone(db, raw, receipt) for raw, receipt in zip(batch, receipts, strict=True)]
        return receipts

    def _take(self, db: Database, dispatcher: Dispatcher, raw: object) -> Receipt:
        try:
            draft = parse_event(Draft, raw, centre_origin(dispatcher.centre))
            if draft.kind == book.KIND and self.store.is_launched:
                raise RefusedError("store", "templates cannot be saved while the disk cannot be written")
            if self.dispatch and draft.kind.startswith(dispatch_events.PREFIX):
                self.dispatch.take(db, dispatcher.name, draft)
                return _with_turn(db, draft, self.dispatch.receipt())
            if journal.find(db, draft.id) is None:
                (book.edit if draft.kind == book.KIND else actions.perform)(db, dispatcher, draft)
        except RefusedError as error:
            return Receipt.refusing(error)
        # In memory it takes effect, but the console must keep it until it is on the gateway's disk.
        record = journal.find(db, draft.id) if self.store.is_launched else None
        return RETRY if record and record.standing is Standing.OUTBOX else STORED

    def take_signal(self, peer: Login, signal: Signal) -> None:
        if signal.name != "typing":
            raise RefusedError("forbidden", "a console cannot send this signal")
        self.signal_gateway(Signal(name="typing", body=parse(About, signal.body).model_dump()))

    def _show(self, db: Database, peer: Login, subjects: Sequence[str], changes: Sequence[Record]) -> Body:
        edited = any(record.event.kind == book.KIND for record in changes)
        self.sightings.note_shown(peer, (each for each in subjects if not own_journal.is_own(each)))
        return view.of_calls(db, self.desk.centre, subjects, changes) | (_templates(db) if edited else {})

    def _login(self, token: str) -> Login:
        with self.store.reading() as db:
            if login := guard.find(db, "dispatcher", token):
                return login
        raise RefusedError("unauthorised", "log in first")


def _if_alone(db: Database, raw: object, receipt: Receipt) -> Receipt:
    """Should the console move to the partner, what it sends there must not overtake this."""
    if receipt != STORED or not isinstance(raw, dict) or "again" not in raw:
        return receipt
    record = journal.find(db, raw["id"])
    return ONE_COPY if record and record.standing in (Standing.OUTBOX, Standing.EARLY) else receipt


def _with_turn(db: Database, draft: Draft, receipt: Receipt) -> Receipt:
    record = journal.find(db, draft.id) if "after_turn" in draft.fields() else None
    return receipt.model_copy(update={"turn": record.event.fields().get("turn")}) if record else receipt


def _templates(db: Database) -> Body:
    return {"templates": [template.model_dump(mode="json") for template in book.every(db)]}
