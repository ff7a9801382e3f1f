"""Which run a vehicle's press belongs to. After a spell out of coverage, that may be long over."""

from datetime import datetime

from peewee import Database

from appliance.desk.dispatch import records
from appliance.desk.dispatch.requests import Press
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Diverted
from appliance.rules.dispatch.runs import Run
from appliance.rules.dispatch.situation import Posture, run_key
from appliance.runtime import journal

IN_TRANSIT_MS = 5000  # an older press has been waiting for coverage
Duty = tuple[Dossier, Run]


def run_of(db: Database, press: Press, posture: Posture, when: datetime, *, by_radio: bool) -> Duty | None:
    duty = _shown(db, press) or _at_the_time(db, press, posture, when)
    knows = duty is not None and (by_radio or press.seen == duty[1].order.id)
    return duty if duty and duty[1].takes(press.status, when, knows_the_order=knows) else None


def _shown(db: Database, press: Press) -> Duty | None:
    """The tablet's, while it lasts. A crew that is still playing a drill has not reached the real scene."""
    order = journal.find(db, press.seen) if press.seen else None
    if dossier := records.find(db, order.event.subject) if order else None:
        for run in dossier.runs:
            is_shown = (run.order.id, run.crew.id) == (press.seen, press.vehicle)
            if is_shown and (run.is_active or isinstance(run.withdrawn, Diverted)):
                return dossier, run
    return None


def _at_the_time(db: Database, press: Press, posture: Posture, when: datetime) -> Duty | None:
    if posture.duties and press.age_ms <= IN_TRANSIT_MS:
        return posture.duties[-1]
    key = run_key(press.vehicle)
    mark = records.marks(db, [key], when).get(key)
    if dossier := records.find(db, mark.dossier) if mark else None:
        return dossier, [run for run in dossier.runs if run.crew.id == press.vehicle and run.ordered <= when][
            -1
        ]
    return None
