"""Carrying a roll-out on, once a second. An offer is on disk before it is made, so a restart loses none."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from peewee import Database, chunked

from appliance.gateway.monitoring import operators
from appliance.gateway.monitoring.lookout import Lookout
from appliance.gateway.updates import records
from appliance.gateway.updates.settings import RolloutSettings
from appliance.gateway.updates.shelf import Bundle, Shelf
from appliance.rules import courses
from appliance.rules.courses import IN_FLIGHT, SETTLED, Course, Courses, Name, Site, Sites
from appliance.rules.offers import Offer
from appliance.rules.rollouts import LIVE, Rollout
from appliance.runtime.audit.log import SYSTEM
from appliance.runtime.stopwatches import Stopwatches
from appliance.runtime.store import Store

EVERY_S = 1.0
WRITTEN_AT_ONCE = 50
EXCUSED_S = 300  # for so long, central operations is not alerted to a restart that it asked for


class Conductor:
    def __init__(self, store: Store, shelf: Shelf, lookout: Lookout, settings: RolloutSettings) -> None:
        self.rollout: Rollout | None = None
        self.courses: dict[Name, Course] = {}
        self.offers: Mapping[Name, Offer] = {}
        self.relied_on: set[str] = set()
        self.excused: set[tuple[str, str, str]] = set()
        self.looked_at = time.monotonic()
        self._store = store
        self._shelf = shelf
        self._lookout = lookout
        self._settings = settings
        self._watches = Stopwatches()
        self.read()

    def read(self, *, afresh: bool = False) -> Rollout | None:
        """Take in what an operator has done and, `afresh`, what another node has."""
        with self._store.reading() as db:
            before, self.rollout = self.rollout, records.latest(db)
            if self.rollout and (afresh or before is None or before.id != self.rollout.id):
                self.courses = records.courses(db, self.rollout)
        if self.rollout is None or self.rollout.state != "running":
            self.offers = {}
        return self.rollout

    def make_round(self, is_on_duty: bool = True) -> None:
        sightings = self._lookout.sightings
        sites = {
            centre: Site(each.units, each.centre.backup) for centre, each in sightings.items() if each.units
        }
        self.relied_on = courses.relied_on(
            {each: sites[each] for each in sites if sightings[each].is_watched}
        )
        self._watches.next_round()
        self.excused = self._excuse(sites)
        rollout = self.read()
        is_landing = any(course.step in IN_FLIGHT for course in self.courses.values())
        # Before the lookout's first round, every stage would seem complete.
        if rollout and sightings and (rollout.state in LIVE or is_landing):
            try:
                (self._review if is_on_duty else self._repeat_offers)(rollout, sites)
            except Exception:
                self.offers = {}  # a failure might now go unheeded
                raise
        self.looked_at = time.monotonic()

    def _excuse(self, sites: Sites) -> set[tuple[str, str, str]]:
        keys, sightings = set(), self._lookout.sightings
        for name, course in self.courses.items():
            site = sites.get(name[0])
            if site and courses.is_away(course) and self._watches.read(name) < EXCUSED_S:
                backup = sightings.get(site.backup or "")
                has_cover = backup is not None and backup.is_watched and backup.is_working
                keys |= courses.alarms_of_restart(name, site, has_cover=has_cover)
        return keys

    def _review(self, rollout: Rollout, sites: Sites) -> None:
        bundles = {bundle.compatible: bundle for bundle in self._shelf.bundles(rollout.version)}
        now = self._follow(rollout, sites, bundles)
        due = set(rollout.due)
        steps = {name: course.step for name, course in now.items() if name[0] in due}
        failed = ["/".join(name) for name, step in steps.items() if step == "failed"]
        after = rollout.reviewed(has_failed=bool(failed), is_complete={*steps.values()} <= {*SETTLED})
        if after.state == "running":
            now |= courses.next_turns(rollout, sites, now, self._settings.at_once, self.relied_on)
        changed = [(name, course) for name, course in now.items() if self.courses.get(name) != course]
        for some in chunked(changed, WRITTEN_AT_ONCE):
            self._store.write(partial(records.save_courses, rollout=rollout, changed=some))
        if after != rollout:
            self._store.write(partial(_move_on, before=rollout, after=after, failed=failed))
        if (latest := self.read()) and latest.id == rollout.id:
            self.courses = now
            self.offers = _offers(latest, now, sites, bundles)

    def _repeat_offers(self, rollout: Rollout, sites: Sites) -> None:
        """Those that the node on duty has made, for the units that are linked to this one."""
        bundles = {bundle.compatible: bundle for bundle in self._shelf.bundles(rollout.version)}
        if latest := self.read(afresh=True):
            self.offers = _offers(latest, defaultdict(Course, self.courses), sites, bundles)

    def _follow(self, rollout: Rollout, sites: Sites, bundles: Mapping[str, Bundle]) -> dict[Name, Course]:
        now: dict[Name, Course] = {}
        for centre in (centre for stage in rollout.stages for centre in stage if centre in sites):
            for unit in sites[centre].units:
                name = centre, unit.name
                course = courses.follow(self.courses.get(name, Course()), unit, rollout, bundles)
                if course.step == "fetching" and (rollout.state not in LIVE or centre in rollout.skipped):
                    course = Course()
                still_s = self._watches.read(name, course) if courses.should_move(course, rollout) else 0
                is_stalled = still_s >= 60 * self._settings.stall_minutes
                now[name] = courses.failure(rollout, f"stalled-{course.step}") if is_stalled else course
        return now


def _move_on(db: Database, before: Rollout, after: Rollout, failed: Sequence[str]) -> None:
    if records.latest(db) == before:  # otherwise an operator was first, and the next round looks again
        records.save(db, operators.actor(SYSTEM), after.state, after, *failed)


def _offers(rollout: Rollout, now: Courses, sites: Sites, bundles: Mapping[str, Bundle]) -> dict[Name, Offer]:
    offers = {}
    for centre in rollout.due if rollout.state == "running" else ():
        for unit in sites[centre].units if centre in sites else ():
            course, progress = now[centre, unit.name], unit.progress
            if course.step == "fetching" and progress and (bundle := bundles.get(progress.compatible)):
                offers[centre, unit.name] = Offer(id=course.offer, **dict(bundle))
    return offers
