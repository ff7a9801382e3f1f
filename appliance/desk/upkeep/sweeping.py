"""One round of erasing at a desk, and what one would erase."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial

from peewee import Database, fn

from appliance.desk.alarms import history
from appliance.desk.audit import copies
from appliance.desk.dispatch import records as dossiers
from appliance.desk.dispatch import rosters
from appliance.desk.journal import logbooks
from appliance.desk.quakes import choices
from appliance.desk.quakes import records as quake_records
from appliance.desk.staff import guard, logins
from appliance.desk.staff.accounts import AccountRow
from appliance.desk.staff.logins import LoginRow
from appliance.desk.status import inspections
from appliance.desk.upkeep import calls, periods
from appliance.rules.dispatch import duty_day
from appliance.rules.quakes.bulletins import STANDS
from appliance.rules.retention import Retention, cutoff
from appliance.runtime import clock, expiry
from appliance.runtime.audit.log import Log
from appliance.runtime.backups.errands import WHOLE_FILE_S, errand
from appliance.runtime.backups.shelf import Shelf
from appliance.runtime.expiry import Tally
from appliance.runtime.store import Store


@dataclass(frozen=True)
class Sweeper:
    store: Store
    shelf: Shelf

    def expire(self, now: datetime) -> Tally:
        store = self.store
        with store.reading() as db:
            kept, years = periods.current(db), rosters.read(db).options.kept_years
        store.write(partial(_end_idle_logins, now=now))
        for book, expire, days in (
            (history.LOGBOOK, history.expire, kept.calls_days),
            (inspections.LOGBOOK, inspections.expire, kept.calls_days),
            (copies.LOGBOOKS[Log.ACCESS], partial(copies.expire, log=Log.ACCESS), kept.access_log_days),
            (copies.LOGBOOKS[Log.SECURITY], partial(copies.expire, log=Log.SECURITY), kept.security_log_days),
        ):
            expiry.drain(store, partial(expire, before=cutoff(now, days)))
            expiry.drain(store, partial(logbooks.expire, book=book, before=cutoff(now, days)))
        expiry.drain(store, partial(quake_records.expire, before=cutoff(now, kept.calls_days)))
        expiry.drain(
            store, partial(dossiers.expire, before=duty_day.year(duty_day.of(now).year - years).first)
        )
        store.write(partial(choices.expire, before=now - max(STANDS.values())))
        return Tally(
            calls=self._expire_calls(cutoff(now, kept.calls_days)),
            access_log=expiry.prune_log(store, Log.ACCESS, cutoff(now, kept.access_log_days)),
            security_log=expiry.prune_log(store, Log.SECURITY, cutoff(now, kept.security_log_days)),
            backups=expiry.thin_backups(store, self.shelf, now, cutoff(now, kept.backups_days)),
        )

    def forecast(self, kept: Retention, now: datetime) -> Tally:
        with self.store.reading() as db:
            access = expiry.count_expired(db, Log.ACCESS, cutoff(now, kept.access_log_days))
            security = expiry.count_expired(db, Log.SECURITY, cutoff(now, kept.security_log_days))
        return Tally(
            calls=sum(1 for _ in calls.expired(self.store, cutoff(now, kept.calls_days))),
            access_log=access,
            security_log=security,
            backups=len(errand(lambda: self.shelf.due(now, cutoff(now, kept.backups_days)), WHOLE_FILE_S)),
        )

    def _expire_calls(self, before: datetime) -> int:
        total = sum(
            self.store.write(partial(calls.expire, call_id=call_id, before=before))
            for call_id in calls.expired(self.store, before)
        )
        if total:
            self.store.write(lambda db: expiry.note_expired(db, total))
            self.store.write(calls.clear_screens)
        return total


def _end_idle_logins(db: Database, now: datetime) -> None:
    """The guard has stopped honouring these. A dispatcher's login has no time-out."""
    dispatchers = AccountRow.select(AccountRow.user).where(AccountRow.role == "dispatcher")
    idle = fn.COALESCE(LoginRow.seen_at, LoginRow.since) < clock.sortable(now - guard.IDLE)
    logins.end_where(db, idle & LoginRow.user.not_in(dispatchers))
