"""A roll-out as its page shows it."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from appliance.gateway.monitoring.lookout import Sighting
from appliance.rules.courses import IN_FLIGHT, SETTLED, Course, Courses
from appliance.rules.fleet import Unit
from appliance.rules.rollouts import Rollout

STANDINGS = ("failed", "updating", "waiting", "queued", "updated", "exempt", "skipped")  # as they are listed


class Row(NamedTuple):
    id: str
    name: str
    stage: int
    standing: str
    units: list[tuple[Unit, Course]]


def rows(rollout: Rollout, courses: Courses, sightings: Mapping[str, Sighting]) -> list[Row]:
    """What needs a look comes first, and the stages that have not begun last."""
    found = []
    for stage, centres in enumerate(rollout.stages):
        for sighting in filter(None, map(sightings.get, centres)):
            centre = sighting.centre
            units = [(unit, courses.get((centre.id, unit.name), Course())) for unit in sighting.units]
            standing = "skipped" if centre.id in rollout.skipped else _standing([each for _, each in units])
            found.append(Row(centre.id, centre.name, stage, standing, units))
    return sorted(
        found, key=lambda row: (max(row.stage, rollout.stage), STANDINGS.index(row.standing), row.id)
    )


def tallies(listed: list[Row]) -> Mapping[int, Counter[str]]:
    """For each stage, how many centres have each standing."""
    counts: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for row in listed:
        counts[row.stage][row.standing] += 1
    return counts


def _standing(courses: list[Course]) -> str:
    steps = {course.step for course in courses}
    if "failed" in steps:
        return "failed"
    if any(each.note for each in courses if each.step not in SETTLED):
        return "waiting"
    if steps & {*IN_FLIGHT}:
        return "updating"
    if steps <= {*SETTLED}:
        return "updated" if "updated" in steps else "exempt"
    return "queued"
