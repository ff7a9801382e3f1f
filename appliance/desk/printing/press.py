"""From a call or a report to its PDF."""

import logging
import threading

from peewee import Database

from appliance.desk.calls import records
from appliance.desk.console import view
from appliance.desk.printing import errands
from appliance.desk.printing.documents import CallSheet, Document, Imprint, Order
from appliance.desk.printing.errands import ErrandError
from appliance.desk.settings import DeskFolder
from appliance.rules import call_events, transcript
from appliance.runtime import clock, journal

log = logging.getLogger(__name__)

COMPOSITOR = "appliance.desk.printing.paper"
DEADLINE_S = 30
AT_ONCE = 2


class Press:
    def __init__(self, folder: DeskFolder) -> None:
        self._settings = folder.settings
        self._identity = folder.credentials.identity()
        self._turns = threading.BoundedSemaphore(AT_ONCE)

    def call_sheet(self, db: Database, call_id: str) -> CallSheet | None:
        call, centre = records.find(db, call_id), self._identity.centre
        if call is None:
            return None
        lines = (
            transcript.line(call_events.read(each.event.fields()), each.position, each.standing)
            for each in journal.history(db, call_id)
        )
        inside = bool(view.of_call(call, centre)["inside"])
        return CallSheet(centre=centre, call=call, inside=inside, lines=tuple(filter(None, lines)))

    def imprint(self) -> Imprint:
        demo, test = self._settings.demo_home is not None, self._settings.environment == "test"
        return Imprint(centre_name=self._identity.centre_name, demo=demo, test=test, at=clock.now())

    def pdf(self, document: Document) -> bytes:
        """Waits for a child process, and raises `ErrandError` if that fails."""
        with self._turns:
            return compose(Order(document=document, imprint=self.imprint(), pack=self._settings.pack))


def compose(order: Order) -> bytes:
    try:
        return errands.send(COMPOSITOR, order, DEADLINE_S)
    except ErrandError as error:
        log.warning("%s; trying again without the map", error)
    return errands.send(COMPOSITOR, order.model_copy(update={"pack": None, "with_map": False}), DEADLINE_S)
