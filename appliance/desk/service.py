"""The desk process."""

import logging
import time
from datetime import timedelta
from pathlib import Path
from typing import NoReturn

from flask import Flask

from appliance.desk.alarms.annunciator import Annunciator, Fault
from appliance.desk.alarms.bridge_line import BridgeLine
from appliance.desk.alarms.pages import alarm_pages
from appliance.desk.calls.console_link import ConsoleLink
from appliance.desk.calls.pages import console_pages
from appliance.desk.calls.records import CONSOLE_FEED
from appliance.desk.relay.replica import CallReplica
from appliance.desk.settings import DeskFolder
from appliance.desk.staff.pages import staff_pages
from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError
from appliance.rules.alarms import wanted_outputs
from appliance.rules.call_events import Desk
from appliance.runtime import serving
from appliance.runtime.link.client import LinkClient
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.tls import client_tls
from appliance.runtime.web.maps import map_routes
from appliance.runtime.web.site import create_site
from firmware_bridge.messages import Wanted

log = logging.getLogger(__name__)

CHECK_S = 0.25


class Service:
    def __init__(self, folder: DeskFolder) -> None:
        self._settings = folder.settings
        self._secret = folder.secret("console")
        credentials = folder.credentials
        self._identity = credentials.identity()
        self._desk = Desk(centre=self._identity.centre, unit=self._identity.unit)
        self._store = folder.store()
        self._board = Switchboard()
        self._annunciator = Annunciator(self._store, self._alarms_changed)
        self._bridge = BridgeLine(self._settings.bridge, self._wanted)
        self._link = LinkClient(
            self._settings.gateways,
            client_tls(credentials.certificate, credentials.key, credentials.authority),
            CallReplica(self._store, self._desk, self._calls_changed, self._annunciator.report),
        )
        self._annunciator.watch(Fault.LINK, self._link.is_lost)
        self._annunciator.watch(Fault.BRIDGE, self._bridge.is_silent)
        self._annunciator.watch(Fault.OUTPUT, self._bridge.has_dead_output)

    def run(self) -> NoReturn:
        console = serving.listen_for_browsers(self._settings.console, self.console())
        serving.run([self._bridge.run, self._link.run, self._check_alarms, console])

    def console(self) -> Flask:
        settings = self._settings
        app = create_site("console", settings, self._secret)
        app.config.update(
            # Browsers share cookies between the ports of a host, where two centres may run.
            SESSION_COOKIE_NAME=f"hinomi_{self._desk.centre}",
            SESSION_COOKIE_SECURE=settings.console.certificate is not None,
            SESSION_REFRESH_EACH_REQUEST=False,
            PERMANENT_SESSION_LIFETIME=timedelta(days=400),
        )
        app.jinja_env.globals["identity"] = self._identity
        app.add_url_rule("/health", "health", self._health)
        app.register_blueprint(staff_pages(self._store))
        app.register_blueprint(console_pages(self._identity))
        app.register_blueprint(alarm_pages(self._annunciator))
        app.register_blueprint(map_routes(_open_atlas(settings.pack), online=settings.map == "online"))
        LinkServer(
            app, ConsoleLink(self._store, self._desk, self._annunciator, self._calls_changed), self._board
        )
        return app

    def _health(self) -> tuple[dict[str, bool], int]:
        checks = {"link": self._link.is_up(), "bridge": self._bridge.is_up()}
        return checks, 200 if all(checks.values()) else 503

    def _wanted(self) -> Wanted:
        return Wanted(outputs=wanted_outputs(self._annunciator.refresh()))

    def _calls_changed(self) -> None:
        self._bridge.nudge()
        self._board.wake(CONSOLE_FEED)
        self._link.nudge()

    def _alarms_changed(self) -> None:
        self._bridge.nudge()
        self._board.wake(CONSOLE_FEED)

    def _check_alarms(self) -> NoReturn:
        while True:
            self._annunciator.refresh()
            time.sleep(CHECK_S)


def _open_atlas(pack: Path | None) -> Atlas | None:
    try:
        return Atlas(pack) if pack else None
    except GeoError as error:
        log.error("%s; the console's map will be blank", error)
        return None
