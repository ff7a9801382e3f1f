"""What the statistics count of one report."""

from datetime import datetime
from typing import NamedTuple

from appliance.rules.dispatch import duty_day, papers, timeline
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Outcome, Purpose
from appliance.rules.dispatch.forms import YES
from appliance.rules.dispatch.roster import FIRE_KINDS, Category
from appliance.rules.dispatch.statuses import AT_THE_SCENE

UNSORTED = "未分類"
NO_DISASTER = (
    timeline.JOINED,
    *(each for each in Outcome if each not in (Outcome.DONE, Outcome.SLIP)),
    UNSORTED,
)
HEADINGS = (*Category, *NO_DISASTER)


class Tally(NamedTuple):
    heading: str  # one of `HEADINGS`, or empty for what counts nowhere
    type: str  # or a routine record's form
    fire_kind: str
    division: str
    source: str
    hour: int
    arson: bool
    dead: int
    injured: int
    order_s: int | None  # from the answer to the first order
    arrival_s: int | None  # and to the first arrival


def of(dossier: Dossier) -> Tally:
    kind, scene = dossier.type, dossier.scene
    is_fire = dossier.is_disaster and dossier.category is Category.FIRE
    damage = dossier.noted(papers.DAMAGE) if is_fire else {}
    return Tally(
        heading=heading(dossier),
        type=kind.name if kind else dossier.first.topic if dossier.purpose is Purpose.ROUTINE else "",
        fire_kind=(kind.fire_kind or FIRE_KINDS[-1]) if kind and is_fire else "",
        division=scene.division if scene else "",
        source=dossier.values.get(papers.SOURCE, ""),
        hour=duty_day.hour(dossier.received),
        arson=damage.get("放火") == YES,
        dead=int(damage.get("死者", 0)),
        injured=int(damage.get("負傷者", 0)),
        order_s=seconds(dossier.received, dossier.ordered),
        arrival_s=seconds(dossier.received, first_arrival(dossier)),
    )


def heading(dossier: Dossier) -> str:
    if dossier.purpose is not Purpose.REAL or dossier.outcome == Outcome.SLIP:
        return ""
    if dossier.is_disaster and dossier.category:
        return dossier.category.value
    return dossier.outcome if dossier.outcome in NO_DISASTER else UNSORTED


def first_arrival(dossier: Dossier) -> datetime | None:
    return min(
        (at for run in dossier.runs for status, at in run.presses if status in AT_THE_SCENE), default=None
    )


def seconds(start: datetime | None, end: datetime | None) -> int | None:
    """Between the times as they are printed. None if they are the wrong way round."""
    if start is None or end is None or end < start:
        return None
    return int(end.timestamp()) - int(start.timestamp())
