"""The desk's scheduled work."""

from collections.abc import Callable
from functools import cache

from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.office.site import Office
from appliance.desk.upkeep import calls, recall
from appliance.desk.upkeep.recall import Recall
from appliance.desk.upkeep.sweeping import Sweeper
from appliance.rules.findings import Finding
from appliance.runtime import serving
from appliance.runtime.backups.schedule import Schedule
from appliance.runtime.expiry import Rounds, Tally
from appliance.runtime.serving import Task


@cache
def schedule_of(office: Office) -> Schedule:
    """The one that the rounds and the administrator's page share."""
    return Schedule(office.folder, office.store, lambda db: bool(calls.open_ids(db)))


def tasks(
    office: Office, annunciator: Annunciator, may_erase: Callable[[], bool] = lambda: True
) -> list[Task]:
    schedule = schedule_of(office)
    annunciator.watch(
        lambda: [Finding(topic="backup", grade="fault", code="backup")] if schedule.failure else []
    )
    sweeper = Sweeper(office.store, schedule.shelf)
    return [
        schedule.task(),
        *Rounds(office.store, lambda now: sweeper.expire(now) if may_erase() else Tally()).tasks(),
        serving.every(recall.EVERY_S, Recall(office.store).make_round),
    ]
