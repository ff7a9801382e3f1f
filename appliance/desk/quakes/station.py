"""The terminal's parts, put together for the desk."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pydantic import JsonValue

from appliance.desk.quakes import choices, travel_table, view
from appliance.desk.quakes.line import QuakeLine
from appliance.desk.quakes.receiver import Receiver
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.quakes.timing import Timing
from appliance.desk.settings import DeskFolder
from appliance.geo import codes
from appliance.geo.departments import Departments
from appliance.geo.errors import GeoError
from appliance.geo.manifest import open_parts
from appliance.rules.findings import Finding
from appliance.rules.quakes.bulletins import Notice
from appliance.rules.quakes.regions import REGIONS
from appliance.rules.quakes.telegrams import Concerns
from appliance.runtime import serving
from appliance.runtime.errors import InputError
from appliance.runtime.link.protocol import Signal
from appliance.runtime.store import Store, StoreError
from firmware_bridge.messages import Report

REPLAY_S, STORE_S = 0.2, 1
_finding = partial(Finding, topic="quake")
UNUSED = _finding(grade="unused", code="unused")


class Station:
    def __init__(
        self,
        folder: DeskFolder,
        settings: QuakeSettings,
        store: Store,
        *,
        clock_is_verified: Callable[[], bool],
        bridge_report: Callable[[], Report | None],
        send: Callable[[Signal], None],
        changed: Callable[[], None],
        garbled: Callable[[], None],
    ) -> None:
        self.store = store
        self.changed = changed
        self._bridge_report = bridge_report
        self._standing = _clock_findings(folder)
        try:
            site = travel_table.site(settings)
        except InputError as error:
            site = None  # JMA's own figures still alarm
            self._standing.append(_finding(grade="fault", code="quake-table", detail=str(error)))
        self.concerns = _concerns(folder, settings)
        if not self.concerns.areas:
            self._standing.append(_finding(grade="warning", code="quake-no-areas"))
        if settings.region not in REGIONS:
            self._standing.append(_finding(grade="fault", code="quake-region", detail=settings.region))
        timing = Timing(clock_is_verified)
        self.receiver = Receiver(store, settings, site, timing, changed)
        with suppress(StoreError):
            self.receiver.recall()
        unit = folder.credentials.identity().unit
        self.line = QuakeLine(unit, self.concerns, self.receiver, timing, send, garbled)

    def tasks(self) -> list[serving.Task]:
        receiver = self.receiver
        return [
            serving.every(REPLAY_S, receiver.make_round),
            serving.every(STORE_S, receiver.read_policy),
            serving.every(STORE_S, receiver.unwritten.make_round),
        ]

    def findings(self) -> list[Finding]:
        feeds, report = self.line.feeds, self._bridge_report()
        found = [
            _finding(subject=each.name, grade="warning", code="quake-feed", detail=each.trouble)
            if each.trouble
            else _finding(subject=each.name)
            for each in feeds or ()
        ]
        if feeds is None:
            found.append(_finding(grade="warning", code="quake-unheard"))
        elif all(each.trouble for each in feeds):
            found.append(_finding(grade="fault", code="quake-feeds"))
        if report and report.chime_trouble:
            found.append(_finding(grade="warning", code="quake-chime", detail=report.chime_trouble))
        return found + self._standing

    def unannounced(self) -> list[Notice]:
        notices = self.receiver.board.notices(self.receiver.now())
        return [each for each in notices if not self._is_announced(each)]

    def _is_announced(self, notice: Notice) -> bool:
        with suppress(StoreError), self.store.reading() as db:
            return choices.announcer(db, notice.id) is not None
        return False

    def view(self) -> JsonValue:
        report = self._bridge_report()
        return view.of_receiver(self.receiver, self.unannounced(), has_speaker=bool(report and report.speaks))


def _clock_findings(folder: DeskFolder) -> list[Finding]:
    """With time servers, the clock's own check says when it cannot be verified. The demo can reach none."""
    if folder.settings.clock.servers:
        return []
    return [_finding(grade="warning" if folder.settings.demo_home else "fault", code="quake-clock")]


def _concerns(folder: DeskFolder, settings: QuakeSettings) -> Concerns:
    areas = set(settings.areas)
    if not areas and folder.settings.pack:
        with suppress(GeoError):
            departments = open_parts(
                folder.settings.pack, lambda _, files: Departments(files.get("departments"))
            )
            areas = departments.areas(folder.credentials.identity().centre_name)
    # Intensity is told by the ward, and most weather warnings by the whole city.
    areas |= {codes.city(area) for area in areas}
    return Concerns(region=settings.region, areas=frozenset(areas), coasts=frozenset(settings.coasts))
