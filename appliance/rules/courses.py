"""Each unit's course through a roll-out, and whose turn it is."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from appliance.rules import fleet
from appliance.rules.fleet import Unit
from appliance.rules.offers import Delivery, UpdateNews
from appliance.rules.releases import FAILED, UNDER_WAY, Progress, is_newer
from appliance.rules.rollouts import Rollout

Step = Literal[
    "queued", "fetching", "installing", "installed", "restarting", "trial", "updated", "exempt", "failed"
]
IN_FLIGHT: tuple[Step, ...] = ("fetching", "installing", "installed", "restarting", "trial")
SETTLED: tuple[Step, ...] = ("updated", "exempt")
Name = tuple[str, str]  # centre and unit


class Course(NamedTuple):
    step: Step = "queued"
    note: str = ""  # a code: what it waits for, why it is exempt, or how it failed
    detail: str = ""  # the updater's own words for a failure
    percent: int = 0  # of the download
    offer: str = ""  # that it was made, or that was current when it failed


class Site(NamedTuple):
    """A centre that is in service."""

    units: Sequence[Unit]
    backup: str | None = None


Courses = Mapping[Name, Course]
Sites = Mapping[str, Site]


def follow(course: Course, unit: Unit, rollout: Rollout, boards: Collection[str]) -> Course:
    """By what the unit now says. `boards` are those that the release has a bundle for."""
    update, progress = unit.news.update if unit.news else None, unit.progress
    if progress and progress.stage != "trial" and not is_newer(rollout.version, progress.running):
        return Course("updated")
    if course.step == "failed":
        return course if course.offer == rollout.offer_id else Course()
    if course.step in IN_FLIGHT:
        if update and progress:
            return _in_flight(course.offer, update, progress, rollout)
        if course.step in ("installed", "restarting"):
            return Course("restarting", offer=course.offer)
        return course._replace(note="silent")
    if unit.news is None:
        return course if course.step in SETTLED else Course(note="silent")
    if update is None:
        return Course("exempt", "no-updates")
    if progress is None:
        return course if course.step == "updated" else Course(note="no-updater")
    return Course() if progress.compatible in boards else Course("exempt", "no-bundle")


def _in_flight(offer: str, update: UpdateNews, progress: Progress, rollout: Rollout) -> Course:
    delivery = (
        update.delivery if update.delivery and update.delivery.offer == offer else Delivery(offer=offer)
    )
    match progress.stage, delivery.state:
        case ("installing" | "trial") as step, _:
            return Course(step, offer=offer)
        case "installed", _:
            return Course("installed", update.hold, offer=offer)
        case _, "fetching":
            return Course("fetching", update.hold, percent=delivery.percent, offer=offer)
        case stage, "taken" if stage in FAILED:
            return failure(rollout, stage, progress.detail)
        case _, "handed" | "taken":
            return Course("installing", offer=offer)
    return failure(rollout, delivery.state)


def failure(rollout: Rollout, note: str, detail: str = "") -> Course:
    return Course("failed", note, detail, offer=rollout.offer_id)


def should_move(course: Course, rollout: Rollout) -> bool:
    """Whether staying just as it is for long means that something has gone wrong."""
    if course.step == "fetching":
        return rollout.state == "running" and course.note != "call"
    return course.step in IN_FLIGHT and not (course.step == "installed" and course.note)


def is_away(course: Course) -> bool:
    """Whether it is in the restart that it was asked for."""
    return course.step in ("restarting", "trial") or (course.step == "installed" and not course.note)


def alarms_of_restart(name: Name, site: Site, *, has_cover: bool) -> set[tuple[str, str, str]]:
    """The keys of the alarms that a planned restart raises. With no cover, a centre that is down is news."""
    centre, unit = name
    others = {(centre, other.name, "pair-no-spare") for other in site.units if other.name != unit}
    return {(centre, unit, "silent"), *(others or ([(centre, "", "centre-down")] if has_cover else []))}


def next_turns(
    rollout: Rollout, sites: Sites, courses: Courses, at_once: int, needed: Collection[str]
) -> dict[Name, Course]:
    """The units that are now made an offer, and those that would be but for another centre.

    The centres that are `needed` are those that are `relied_on`.
    """
    due = [centre for centre in rollout.due if centre in sites]
    flying = {centre for centre in due if any(step in IN_FLIGHT for step in _steps(centre, sites, courses))}
    busy = flying | {centre for centre, site in sites.items() if _is_updating(site)}
    ties, turns = _ties(sites), {}
    for centre in due:
        unit = _next_unit(centre, sites[centre], courses)
        if unit is None or centre in busy:
            continue
        if ties[centre] & busy:
            turns[centre, unit.name] = Course(note="neighbour")
        elif centre in needed and not _is_paired(unit):
            turns[centre, unit.name] = Course(note="relied-on")
        elif len(flying) < at_once:
            turns[centre, unit.name] = Course("fetching", offer=rollout.offer_id)
            flying.add(centre)
            busy.add(centre)
    return turns


def relied_on(sites: Sites) -> set[str]:
    """The centres whose backup has no working unit, or that are the backup of one that has none."""
    ties = _ties(sites)
    return {other for centre, site in sites.items() if fleet.is_down(site.units) for other in ties[centre]}


def _ties(sites: Sites) -> Mapping[str, set[str]]:
    ties = defaultdict(set)
    for centre, site in sites.items():
        if site.backup and site.backup in sites:
            ties[centre].add(site.backup)
            ties[site.backup].add(centre)
    return ties


def _steps(centre: str, sites: Sites, courses: Courses) -> list[Step]:
    return [courses[centre, unit.name].step for unit in sites[centre].units]


def _is_updating(site: Site) -> bool:
    """From a stick too."""
    return any(unit.progress and unit.progress.stage in UNDER_WAY for unit in site.units)


def _is_paired(unit: Unit) -> bool:
    return unit.news is not None and unit.news.role != "single"


def _next_unit(centre: str, site: Site, courses: Courses) -> Unit | None:
    """The spare first, and none while any unit of the centre is unaccounted for."""
    left = [unit for unit in site.units if courses[centre, unit.name].step not in SETTLED]
    if any(unit.news is None for unit in site.units):
        return None
    if any(courses[centre, unit.name] != Course() for unit in left):
        return None
    return min(
        left, key=lambda unit: (bool(unit.news and unit.news.role == "active"), unit.name), default=None
    )
