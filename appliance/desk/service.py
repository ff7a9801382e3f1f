"""The desk process."""

import hmac
from functools import partial
from typing import NoReturn

from flask import Flask, request

from appliance.desk import doors
from appliance.desk.alarms import history
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.bridge_line import BridgeLine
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
from appliance.desk.fleet.heart import Heart
from appliance.desk.fleet.probes import Probes
from appliance.desk.health import doctor
from appliance.desk.health.checks import Checks
from appliance.desk.office.gateway import Gateway
from appliance.desk.office.site import Office
from appliance.desk.printing.room import PrintRoom
from appliance.desk.relay.replica import CallReplica
from appliance.desk.settings import DeskFolder
from appliance.desk.status.inspecting import Inspector
from appliance.desk.status.pages import status_pages
from appliance.desk.upkeep import rounds as upkeep
from appliance.rules.call_events import Desk
from appliance.rules.findings import Finding
from appliance.rules.presence import Here
from appliance.runtime import serving
from appliance.runtime.audit import seals
from appliance.runtime.link.client import LinkClient
from appliance.runtime.link.protocol import Signal
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.tls import client_tls

ALARMS_S = 0.25
WATCH_S = 0.5


class Service:
    def __init__(self, folder: DeskFolder) -> None:
        settings, credentials = folder.settings, folder.credentials
        identity = credentials.identity()
        self._folder = folder
        self._desk = Desk(centre=identity.centre, unit=identity.unit)
        self._store = reserve.open_store(folder)
        self._duty = Lifeboat(folder, self._store, self._desk)
        self._board = Switchboard()
        self._presence = Presence()
        self._sightings = Sightings(self._store)
        self._history = History(self._store)
        self._annunciator = Annunciator(
            self._duty, identity.centre, settings.alarms, self._history, self._alarms_changed
        )
        self._bridge = BridgeLine(settings.bridge, self._annunciator, self._history)
        self._link = LinkClient(
            settings.gateways,
            client_tls(credentials.certificate, credentials.key, credentials.authority),
            CallReplica(
                self._duty,
                self._desk,
                self._calls_changed,
                self._annunciator.report,
                self._hear_caller,
                Probes(identity.unit, self._annunciator, self._bridge),
            ),
        )
        self._office = Office(folder, self._store, Gateway(self._link))
        self._printing = PrintRoom(self._office, self._duty, self._sightings)
        self._checks = Checks(folder)
        self._heart = Heart(
            self._annunciator,
            self._bridge,
            self._checks,
            role=lambda: "single",
            via=lambda: "",
            send=self._link.signal,
        )
        self._doctors_word = doctor.password(folder).encode()
        self._inspector = Inspector(
            self._store, identity.unit, self._annunciator, self._bridge, self._printing
        )
        self._annunciator.is_starting = lambda: not (self._link.has_been_up and self._checks.have_looked())
        self._annunciator.watch(
            self._link_findings,
            *(
                part.findings
                for part in (self._bridge, self._duty, self._printing, self._checks, self._inspector)
            ),
        )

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
        )
        rounds = [
            serving.every(ALARMS_S, self._annunciator.refresh),
            serving.every(WATCH_S, watch.make_round),
            serving.every(lifeboat.EVERY_S, self._duty.make_round),
            serving.every(reserve.EVERY_S, partial(reserve.replenish, self._folder)),
            serving.every(history.EVERY_S, self._history.make_round),
            serving.every(sightings.EVERY_S, self._sightings.make_round),
            serving.every(seals.EVERY_S, seals.Sealer(self._store, self._folder.path).make_round),
            self._heart.task(),
            *self._checks.tasks(),
            *self._printing.tasks(),
            *upkeep.tasks(self._office, self._annunciator),
        ]
        serving.run([self._bridge.run, self._link.run, console, *rounds])

    def console(self) -> Flask:
        app = doors.create_app(
            self._office,
            self._duty,
            of_the_console=[
                console_pages(self._duty, self._desk.centre, self._sightings, self._link.fetch),
                alarm_pages(self._annunciator),
                self._printing.pages(),
            ],
            of_the_unit=[status_pages(self._store, self._annunciator, self._bridge), self._inspector.pages()],
            recheck_consoles=partial(self._board.wake, CONSOLE_FEED),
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
        )
        LinkServer(app, link, self._board)
        return app

    def _health(self) -> tuple[dict[str, object], int]:
        checks = {"link": self._link.is_up(), "bridge": self._bridge.is_up()}
        answer: dict[str, object] = dict(checks)
        if hmac.compare_digest(request.headers.get(doctor.HEADER, "").encode(), self._doctors_word):
            answer["faults"] = [
                each.model_dump() for each in self._annunciator.findings() if each.grade == "fault"
            ]
        return answer, 200 if all(checks.values()) else 503

    def _link_findings(self) -> list[Finding]:
        if self._link.is_lost():
            return [Finding(topic="link", grade="fault", code="link", detail=self._link.trouble)]
        return [Finding(topic="link", detail=self._link.url)]

    def _calls_changed(self) -> None:
        self._alarms_changed()
        self._link.nudge()

    def _alarms_changed(self) -> None:
        self._bridge.nudge()
        self._board.wake(CONSOLE_FEED)

    def _hear_caller(self, here: Here) -> None:
        self._presence.hear_caller(here)
        self._board.signal(CONSOLE_FEED, Signal(name="here", body=here.model_dump()))
