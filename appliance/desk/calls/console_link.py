"""The link as a console meets it."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from peewee import Database

from appliance.desk.alarms.annunciator import Annunciator, Fault
from appliance.desk.calls import actions, records
from appliance.desk.staff import logins
from appliance.desk.staff.logins import Login
from appliance.desk.staff.pages import session_token
from appliance.rules import call_events, transcript
from appliance.rules.alarms import Priority
from appliance.rules.call_events import Desk, Dispatcher
from appliance.rules.calls import Call
from appliance.runtime.clock import JST
from appliance.runtime.journal import Cursor, Record
from appliance.runtime.link.protocol import RETRY, Page, Receipt, RefusedError
from appliance.runtime.link.views import Body, view_page
from appliance.runtime.store import Store, StoreError

log = logging.getLogger(__name__)


class ConsoleLink:
    heartbeat_s = 1.0

    def __init__(
        self, store: Store, desk: Desk, annunciator: Annunciator, changed: Callable[[], None]
    ) -> None:
        self._store = store
        self._desk = desk
        self._annunciator = annunciator
        self._changed = changed

    def admit(self, hello: Mapping[str, object]) -> Login:
        login = self._login(session_token())
        # Tabs share a cookie. One left open by the last shift must not act under the new login's name.
        if hello.get("user", login.user) != login.user:
            raise RefusedError("unauthorised", "somebody else has logged in on this browser")
        return login

    def recheck(self, peer: Login) -> None:
        self._login(peer.token)

    def feed(self, peer: Login) -> str:
        return records.CONSOLE_FEED

    def page(self, peer: Login, cursor: Cursor | None) -> Page:
        with self._store.reading() as db:
            page = view_page(
                db, self.feed(peer), cursor, partial(records.current_ids, db), partial(_show, db)
            )
        page.body["faults"] = [
            alarm.model_dump(mode="json")
            for alarm in self._annunciator.alarms
            if alarm.priority is Priority.FAULT
        ]
        return page

    def submit(self, peer: Login, batch: Sequence[object]) -> list[Receipt]:
        dispatcher = Dispatcher(
            centre=self._desk.centre, unit=self._desk.unit, user=peer.user, name=peer.name
        )
        try:
            receipts = self._store.write(lambda db: actions.perform(db, dispatcher, batch))
        except StoreError as error:
            log.error("%s", error)
            self._annunciator.report(Fault.STORE)
            return [RETRY] * len(batch)
        self._changed()
        return receipts

    def _login(self, token: str) -> Login:
        with self._store.reading() as db:
            if login := logins.find(db, token):
                return login
        raise RefusedError("unauthorised", "log in first")


def _show(db: Database, call_ids: Sequence[str], changes: Sequence[Record]) -> Body:
    calls = (records.find(db, call_id) for call_id in call_ids)
    lines = (
        transcript.line(call_events.read(record.event.fields()), record.position, record.standing)
        for record in changes
    )
    return {
        "calls": [_for_the_dispatcher(call) for call in calls if call],
        "lines": [line.model_dump(mode="json") for line in lines if line],
    }


def _for_the_dispatcher(call: Call) -> Body:
    placed = call.placed
    return {
        **call.model_dump(mode="json"),
        "id": call.id,
        "messages": call.caller_messages + call.dispatcher_messages,
        "age": placed.registration.age(placed.at.astimezone(JST).date()),
        "source": placed.place.source.value,
        "inside": placed.route.inside,
    }
