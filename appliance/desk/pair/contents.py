"""Everything that the centre's own journal carries."""

from collections.abc import Callable

from peewee import Database

from appliance.desk.alarms import history, volumes
from appliance.desk.audit import copies
from appliance.desk.dispatch import facilities, rosters
from appliance.desk.dispatch import records as dossiers
from appliance.desk.dispatch.terminals import credentials
from appliance.desk.journal import logbooks, values
from appliance.desk.journal.values import Topic
from appliance.desk.printing import jobs
from appliance.desk.quakes import choices
from appliance.desk.staff import accounts, logins
from appliance.desk.status import inspections
from appliance.desk.templates import book
from appliance.desk.upkeep import periods
from appliance.runtime.events import Event

# These three have no table.
ALARM_MARKS = Topic("alarm")  # acknowledgements and shelves, by the alarm's key
COOKIE_KEYS = Topic("cookie-key")  # so that each unit honours the other's logins and forms
KITS = Topic("kit")  # each unit's settings files, for the unit that will replace it

TABLELESS = (accounts.USES, ALARM_MARKS, COOKIE_KEYS, KITS, choices.POLICY, choices.ANNOUNCED)
TABLES = (
    accounts.SHARED,
    logins.SHARED,
    book.SHARED,
    volumes.SHARED,
    periods.SHARED,
    jobs.SHARED,
    rosters.SHARED,
    credentials.SHARED,
)
TOPICS = {topic.name: topic for topic in (*(table.topic for table in TABLES), *TABLELESS, facilities.TOPIC)}
LOGBOOKS = {each.name: each for each in (*copies.LOGBOOKS.values(), history.LOGBOOK, inspections.LOGBOOK)}
# These are read whole, so one row that cannot be read would take every page that shows them with it.
_READERS: dict[str, Callable[[Database], object]] = {
    accounts.SHARED.topic.name: accounts.every,
    book.SHARED.topic.name: book.every,
    credentials.SHARED.topic.name: credentials.every,
    periods.SHARED.topic.name: periods.current,
    rosters.SHARED.topic.name: rosters.read,
    volumes.SHARED.topic.name: volumes.find,
}


def read_back(db: Database, event: Event) -> None:
    """After `take`. It raises what the next reader of the table would."""
    if event.kind == values.KIND and (read := _READERS.get(event.fields()["topic"])):
        read(db)


def take(db: Database, event: Event) -> None:
    """Keep an event of the centre's own that was made elsewhere, and act on it."""
    if event.kind == values.KIND:
        values.take(db, event, TOPICS)
    elif dossiers.is_ours(event):
        dossiers.keep(db, event)
    elif event.kind != book.KIND:  # which is only for this unit's consoles
        logbooks.take(db, event, LOGBOOKS)
