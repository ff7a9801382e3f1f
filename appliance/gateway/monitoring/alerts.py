"""Telling central operations. What was told is on disk, so a restart neither repeats nor drops it."""

import secrets
from collections.abc import Callable, Sequence
from datetime import datetime

from peewee import CompositeKey, Database, IntegerField, Model, TextField, chunked

from appliance.gateway.mail.operations import Operations
from appliance.gateway.monitoring import letters, maintenance, webhook
from appliance.gateway.monitoring.diary import Diary
from appliance.gateway.monitoring.lookout import Lookout
from appliance.gateway.monitoring.settings import AlertSettings
from appliance.rules import alerting
from appliance.rules.alerting import Alarm, Notice, Window
from appliance.rules.fleet import Grade
from appliance.runtime import clock
from appliance.runtime.events import GATEWAY
from appliance.runtime.stopwatches import Stopwatches
from appliance.runtime.store import Store

EVERY_S = 0.5


class AlertedRow(Model):
    centre = TextField()
    unit = TextField()
    code = TextField()
    grade = IntegerField()
    since = TextField()

    class Meta:
        table_name = "alerted"
        primary_key = CompositeKey("centre", "unit", "code")


class Alerts:
    def __init__(
        self, store: Store, lookout: Lookout, diary: Diary, operations: Operations, settings: AlertSettings
    ) -> None:
        self.windows: Sequence[Window] = ()  # those that are open now
        self.is_excused: Callable[[Alarm], bool] = lambda _: False
        self._store = store
        self._lookout = lookout
        self._diary = diary
        self._operations = operations
        self._settings = settings
        self._watches = Stopwatches()
        self.read()

    def read(self) -> None:
        with self._store.reading() as db:
            self._told, self._is_in_doubt = _told(db), False

    def make_round(self, is_on_duty: bool = True) -> None:
        self._watches.next_round()
        with self._store.reading() as db:
            self.windows = maintenance.planned(db, clock.now(), begun=True)
        if not is_on_duty:
            return
        if self._is_in_doubt:
            self.read()
        still_open = self._diary.alarms()
        notice = alerting.untold(still_open, self._told, self.windows)
        notice = notice._replace(raised=[alarm for alarm in notice.raised if not self.is_excused(alarm)])
        if alerting.is_due(notice, lambda alarm: self._watches.read(*alarm.key), self._settings):
            self._is_in_doubt = True  # a write that was given up on may have landed all the same
            self._store.write(lambda db: self._tell(db, notice, still_open))
            self._is_in_doubt = False
            self._told = self._told - set(notice.cleared) | set(notice.raised)
            self._watches = Stopwatches()

    def _tell(self, db: Database, notice: Notice, still_open: Sequence[Alarm]) -> None:
        notice_id = f"{GATEWAY}:{secrets.token_hex(16)}"
        names = {centre: sighting.centre.name for centre, sighting in self._lookout.sightings.items()}
        self._operations.alert(
            db, notice_id, letters.subject(notice), letters.body(notice, names, still_open)
        )
        if self._settings.webhook:
            webhook.queue(db, notice_id, notice, still_open)
        row = AlertedRow
        for alarm in notice.cleared:
            row.delete().where(
                (row.centre == alarm.centre) & (row.unit == alarm.unit) & (row.code == alarm.code)
            ).execute(db)
        for some in chunked(notice.raised, 200):
            row.insert_many(
                [each._asdict() | {"since": clock.sortable(each.since)} for each in some]
            ).on_conflict_ignore().execute(db)


def _told(db: Database) -> set[Alarm]:
    return {
        Alarm(row.centre, row.unit, row.code, Grade(row.grade), datetime.fromisoformat(row.since))
        for row in AlertedRow.select().execute(db)
    }
