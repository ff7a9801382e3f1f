"""The desk process."""

import hmac
from contextlib import suppress
from functools import partial
from typing import NoReturn

from flask import Flask, request

from appliance.desk import doors
from appliance.desk.alarms import history
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.desk.alarms.faults import Fault
from appliance.desk.alarms.history import History
from appliance.desk.alarms.pages import alarm_pages
from appliance.desk.calls import lifeboat, reserve, sightings
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.calls.presence import Presence
from appliance.desk.calls.records import CONSOLE_FEED
from appliance.desk.calls.sightings import Sightings
from appliance.desk.calls.watch import Watch
from appliance.desk.console.link import ConsoleLink
from appliance.desk.console.pages import console_pages
from appliance.desk.console.places import open_maps
from appliance.desk.dispatch import control, printouts
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.settings import DispatchSettings
from appliance.desk.dispatch.terminals import port as terminal_port
from appliance.desk.enrolment.renewal import Renewal
from appliance.desk.fleet.heart import Heart
from appliance.desk.fleet.probes import Probes
from appliance.desk.health import doctor
from appliance.desk.health.checks import Checks
from appliance.desk.journal import feed
from appliance.desk.office.gateway import Gateway
from appliance.desk.office.site import Office
from appliance.desk.pair import port
from appliance.desk.pair.commands import create_port
from appliance.desk.pair.pages import pair_pages
from appliance.desk.pair.pair import Pair, Unit
from appliance.desk.pair.settings import PairSettings
from appliance.desk.printing.room import PrintRoom
from appliance.desk.quakes import station
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.quakes.station import Station
from appliance.desk.relay.replica import CallReplica
from appliance.desk.relay.uplinks import Uplinks
from appliance.desk.settings import DeskFolder
from appliance.desk.status.inspecting import Inspector
from appliance.desk.status.pages import status_pages
from appliance.desk.updates.findings import UNUSED
from appliance.desk.updates.readiness import UnitReadiness
from appliance.desk.updates.unit import UnitUpdates
from appliance.desk.upkeep import rounds as upkeep
from appliance.rules.call_events import Desk
from appliance.rules.heartbeat import Role
from appliance.rules.presence import Here
from appliance.rules.takeover import Fitness
from appliance.runtime import journal, serving
from appliance.runtime.audit import seals
from appliance.runtime.config import Updates
from appliance.runtime.link.protocol import Signal
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.proofs import Proofs
from appliance.runtime.store import StoreError
from appliance.runtime.watchdog import Watchdog

ALARMS_S = 0.25
WATCH_S = 0.5
CONSOLE_HEARTBEAT_S, PAIRED_HEARTBEAT_S = 1.0, 0.4  # a console must soon notice that its address has moved
CONSOLE_PATIENCE_S = 0.002  # so that the gateway is asked for its next page first, and makes it meanwhile


class Service:
    def __init__(self, folder: DeskFolder) -> None:
        settings, identity = folder.settings, folder.credentials.identity()
        self._folder = folder
        self._desk = Desk(centre=identity.centre, unit=identity.unit)
        self._store = reserve.open_store(folder)
        with suppress(StoreError):
            self._store.write(partial(feed.sign_as, unit=identity.unit))
        self._duty = Lifeboat(folder, self._store, self._desk)
        self._board = Switchboard()
        self._presence = Presence()
        self._sightings = Sightings(self._store)
        self._history = History(self._store)
        self._annunciator = Annunciator(
            self._duty, identity.centre, settings.alarms, self._history, self._alarms_changed
        )
        self._bridge = BridgeLine(settings.bridge, self._annunciator, self._history)
        self._pair = self._join_pair(settings.pair) if settings.pair else None
        self._checks = Checks(folder)
        self._maps = open_maps(settings.pack)
        self._quakes = quakes = self._open_station(settings.quakes) if settings.quakes else None
        self._link = Uplinks(
            folder,
            CallReplica(
                self._duty,
                self._desk,
                self._calls_changed,
                self._annunciator.report,
                self._hear_caller,
                Probes(identity.unit, self._annunciator, self._bridge),
                # During a long write a unit sends no pulse, and its partner would give it up.
                events_a_write=port.PAGE_ENTRIES if self._pair else journal.PAGE_ENTRIES,
                hear_of_units=self._pair.hear_gateway if self._pair else lambda *_: None,
                hear_orders=lambda orders: self._updates.hear(orders) if self._updates else None,
                hear_of_quakes=quakes.line.take_news if quakes else lambda _: None,
                hurry=self._bridge.hurry,
            ),
            self._pair.detour if self._pair else None,
            express=quakes.line.take_signal if quakes else lambda _: False,
        )
        self._office = Office(folder, self._store, Gateway(self._link))
        self._printing = PrintRoom(self._office, self._duty, self._sightings)
        self._dispatch = self._open_dispatch(settings.dispatch) if settings.dispatch else None
        self._updates = self._meet_updater(settings.updates) if settings.updates else None
        self._heart = Heart(
            self._annunciator,
            self._bridge,
            self._checks,
            role=self._role,
            via=self._link.via,
            update=lambda: self._updates.news if self._updates else None,
            send=self._link.signal,
        )
        self._doctors_word = doctor.password(folder).encode()
        self._inspector = Inspector(
            self._store, identity.unit, self._annunciator, self._bridge, self._printing
        )
        self._annunciator.is_starting = lambda: not (self._link.has_been_up and self._checks.have_looked())
        parts = (self._link, self._bridge, self._duty, self._printing, self._checks, self._inspector)
        self._annunciator.watch(*(part.findings for part in parts))
        self._annunciator.watch(self._updates.findings if self._updates else lambda: [UNUSED])
        self._annunciator.watch(quakes.findings if quakes else lambda: [station.UNUSED])
        self._annunciator.watch(self._dispatch.findings if self._dispatch else lambda: [control.UNUSED])
        self._bridge.role = self._role
        if self._pair:
            self._annunciator.watch(self._pair.findings)
            self._annunciator.is_half_copied = self._pair.catching_up.is_half_copied
            self._printing.may_print = self._pair.may_print

    def run(self) -> NoReturn:
        settings = self._folder.settings
        console = serving.listen_for_browsers(settings.console, self.console())
        watch = Watch(
            self._duty,
            self._desk,
            settings.timers,
            self._presence,
            self._bridge.lamp_is_lit,
            self._calls_changed,
            self._pair.partner.may_have_console if self._pair else None,
        )
        watchdog = Watchdog()
        rounds = [
            serving.every(ALARMS_S, watchdog.watching(self._annunciator.refresh)),
            serving.every(WATCH_S, watchdog.watching(watch.make_round)),
            serving.every(lifeboat.EVERY_S, self._duty.make_round),
            serving.every(reserve.EVERY_S, partial(reserve.replenish, self._folder)),
            serving.every(history.EVERY_S, self._history.make_round),
            serving.every(sightings.EVERY_S, self._sightings.make_round),
            serving.every(seals.EVERY_S, seals.Sealer(self._store, self._folder.path).make_round),
            self._heart.task(),
            *self._checks.tasks(),
            *self._printing.tasks(),
            *upkeep.tasks(self._office, self._annunciator, self._may_erase),
            *(self._updates.tasks() if self._updates else ()),
            *(self._quakes.tasks() if self._quakes else ()),
            *(_dispatch_tasks(self._dispatch) if self._dispatch else ()),
            *Renewal(self._folder, self._link.open).tasks(),
            *(self._pair.tasks(create_port(self._pair, self._duty)) if self._pair else ()),
        ]
        serving.run([self._bridge.run, *self._link.tasks(), console, *rounds])

    def console(self) -> Flask:
        app = doors.create_app(
            self._office,
            self._duty,
            of_the_console=[
                console_pages(self._duty, self._desk.centre, self._sightings, self._link.fetch),
                alarm_pages(self._annunciator),
                self._printing.pages(),
            ],
            of_the_unit=[
                status_pages(self._store, self._annunciator, self._bridge),
                self._inspector.pages(),
                *(pair_pages(self._pair, self._duty, self._store) if self._pair else ()),
            ],
            recheck_consoles=partial(self._board.wake, CONSOLE_FEED),
            quakes=self._quakes,
            dispatch=self._dispatch,
            maps=self._maps,
        )
        app.add_url_rule("/health", "health", self._health)
        link = ConsoleLink(
            self._duty,
            self._desk,
            self._annunciator,
            self._presence,
            self._sightings,
            self._calls_changed,
            self._link.signal,
            PAIRED_HEARTBEAT_S if self._pair else CONSOLE_HEARTBEAT_S,
            self._pair,
            self._quakes,
            self._dispatch,
        )
        LinkServer(
            app, link, self._board, slow_receipts=self._pair is not None, patience_s=CONSOLE_PATIENCE_S
        )
        if self._pair:
            self._pair.sessions.serve(app)
        return app

    def _join_pair(self, settings: PairSettings) -> Pair:
        unit = Unit(
            disk=self._store,
            store=self._duty,
            annunciator=self._annunciator,
            fitness=self._fitness,
            is_behind_gateway=lambda: self._link.is_behind,
            own_line=lambda: self._link.own_line(),
            consoles=self._presence.consoles,
            is_printing=lambda: self._printing.is_printing,
            changed=self._calls_changed,
        )
        return Pair(self._folder, settings, unit)

    def _open_station(self, settings: QuakeSettings) -> Station:
        opened = Station(
            self._folder,
            settings,
            self._store,
            clock_is_verified=lambda: self._checks.clock.reading().verified,
            bridge_report=lambda: self._bridge.report,
            send=lambda signal: self._link.signal(signal),
            changed=self._quakes_changed,
            garbled=partial(self._annunciator.report, Fault.QUAKE_GARBLED),
        )
        self._bridge.quake = opened.receiver.outputs
        return opened

    def _open_dispatch(self, settings: DispatchSettings) -> Control:
        unit = control.Unit(
            self._store, self._duty, self._printing, self._sightings, self._pair, self._calls_changed
        )
        opened = Control(self._folder, settings, unit, self._maps)
        self._annunciator.of_work = lambda: opened.conditions
        return opened

    def _meet_updater(self, settings: Updates) -> UnitUpdates:
        proofs = Proofs(self._store, {"console": (self._folder.settings.console, "/login")})
        readiness = UnitReadiness(settings, self._duty, proofs, self._working_parts, self._pair)
        readiness.is_dispatching = lambda: self._dispatch is not None and self._dispatch.is_busy
        return UnitUpdates(self._folder.path, readiness, self._link.open)

    def _role(self) -> Role:
        return self._pair.post.role if self._pair else "single"

    def _may_erase(self) -> bool:
        return self._pair is None or self._pair.catching_up.may_erase()

    def _fitness(self) -> Fitness:
        return Fitness(
            linked=self._link.is_up(),
            disk=self._duty.is_sound(),
            bridge=self._bridge.can_ring(),
        )

    def _working_parts(self) -> dict[str, bool]:
        """A new release is judged by these names, so none may change."""
        return {
            "gateway": self._link.is_up(),
            "bridge": self._bridge.report is not None and not self._bridge.is_silent(),
            "lamp": self._bridge.can_ring(),
        }

    def _health(self) -> tuple[dict[str, object], int]:
        checks = {"link": self._link.is_up(), "bridge": self._bridge.is_up()}
        answer: dict[str, object] = dict(checks)
        if hmac.compare_digest(request.headers.get(doctor.HEADER, "").encode(), self._doctors_word):
            answer["faults"] = [
                each.model_dump() for each in self._annunciator.findings() if each.grade == "fault"
            ]
        return answer, 200 if all(checks.values()) else 503

    def _calls_changed(self) -> None:
        self._alarms_changed()
        self._link.nudge()
        if self._pair:
            self._pair.nudge()
        if self._dispatch:
            self._dispatch.nudge()

    def _alarms_changed(self) -> None:
        self._bridge.nudge()
        self._board.wake(CONSOLE_FEED)

    def _quakes_changed(self) -> None:
        self._bridge.hurry()
        self._board.wake(CONSOLE_FEED)

    def _hear_caller(self, here: Here) -> None:
        self._presence.hear_caller(here)
        self._board.signal(CONSOLE_FEED, Signal(name="here", body=here.model_dump()))


def _dispatch_tasks(dispatch: Control) -> list[serving.Task]:
    terminals = serving.listen_for_browsers(dispatch.settings.terminals, terminal_port.create_app(dispatch))
    return [*dispatch.tasks(), printouts.task(dispatch), terminals]
