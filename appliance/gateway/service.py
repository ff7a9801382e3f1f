"""The gateway process."""

import logging
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NoReturn

from flask import Flask, render_template

from appliance.gateway.applications.feature import feature as applications
from appliance.gateway.audit.feature import feature as audit
from appliance.gateway.bulk.feature import feature as bulk
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.calls.watch import Watch
from appliance.gateway.cluster.board import MeshBoard
from appliance.gateway.cluster.node import Node
from appliance.gateway.cluster.pages import gateway_pages
from appliance.gateway.features import Feature, Grounds
from appliance.gateway.fleet import renewals
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.fleet.enrolment_door import enrolment_door
from appliance.gateway.fleet.staff import staff_routes
from appliance.gateway.fleet.unit_link import UnitLink
from appliance.gateway.fleet.unit_routes import enrolment_routes, unit_routes
from appliance.gateway.mail.callbacks import Callbacks
from appliance.gateway.mail.operations import Operations
from appliance.gateway.mail.postman import Postman
from appliance.gateway.mailings.feature import feature as mailings
from appliance.gateway.monitoring import port as fleet_port
from appliance.gateway.monitoring.monitor import Monitor
from appliance.gateway.phone.front import Front
from appliance.gateway.phone.link import PhoneLink
from appliance.gateway.phone.pages import caller_pages
from appliance.gateway.phone.photos import photo_routes
from appliance.gateway.phone.plain import PlainPages
from appliance.gateway.photos.darkroom import Darkroom
from appliance.gateway.providers.office import Providers
from appliance.gateway.quakes.office import QuakeOffice
from appliance.gateway.quakes.pages import quake_pages
from appliance.gateway.register import usage
from appliance.gateway.register.addresses import AddressBook
from appliance.gateway.register.directory import Directory
from appliance.gateway.register.feature import feature as register
from appliance.gateway.register.gate import Gate
from appliance.gateway.settings import GatewayFolder
from appliance.gateway.statistics.feature import feature as statistics
from appliance.gateway.updates.office import UpdateOffice
from appliance.gateway.updates.readiness import GatewayReadiness
from appliance.gateway.upkeep.feature import feature as upkeep
from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack
from appliance.runtime import serving
from appliance.runtime.config import WebPort
from appliance.runtime.link.protocol import FRAME_BYTES
from appliance.runtime.link.server import LinkServer
from appliance.runtime.porch import Porch
from appliance.runtime.proofs import Proofs
from appliance.runtime.watchdog import Watchdog
from appliance.runtime.web import assets
from appliance.runtime.web.maps import map_routes
from appliance.runtime.web.proxies import behind
from appliance.runtime.web.site import create_site

log = logging.getLogger(__name__)
WATCH_S = 0.5
SCANNER_CHECK_S = 30
UNIT_PING_S, PHONE_PING_S = 60, 25  # they only clear dead sockets away, since pages prove a link
ECHO_PATIENCE_S = 0.05  # for so long, a phone's page waits behind what is on its way to a desk
SLOW_WRITE_S = 0.5  # as when the nodes are storing all that a failover held up


class Service:
    def __init__(self, folder: GatewayFolder) -> None:
        self._folder = folder
        self._settings = folder.settings
        self._store = folder.store(is_serving=True)
        self._authority = Authority(folder.keys)
        pack, self._atlas = _open_pack(self._settings.pack)
        self._router = Router(pack)
        self._node = Node(self._settings, self._store)
        self._board = MeshBoard(self._node.mesh)
        self._exchange = Exchange(self._store, self._board, self._node.mesh, self._settings.limits.open_calls)
        if self._node.mesh.peers:
            self._exchange.patience_s = SLOW_WRITE_S
        operations = Operations(self._settings.operations_mail)
        self._darkroom = Darkroom(self._store, operations, self._settings.scanner)
        link_life = timedelta(minutes=self._settings.callback_minutes)
        self._callbacks = Callbacks(self._exchange, self._settings.callers.url, link_life)
        grounds = Grounds(
            folder,
            self._store,
            self._board,
            AddressBook(pack),
            Directory(self._store),
            operations,
            self._node,
        )
        self._monitor = Monitor(grounds)
        self._gate = Gate(self._store, self._monitor.intrusions.note)
        self._providers = self._meet_providers(grounds)
        self._updates = UpdateOffice(grounds, self._monitor, self._meet_updater())
        self._quakes = QuakeOffice(grounds)
        self._monitor.watch_itself(self._quakes.troubles)
        office = (build(grounds) for build in (register, applications, bulk, mailings, statistics, audit))
        swept = Feature.of(
            [*office, self._monitor.feature(), self._updates.feature(), self._quakes.feature()]
        )
        self._grounds, self._features = grounds, Feature.of([swept, upkeep(grounds, swept.sweeps)])
        is_down, is_linked = (self._providers or self._monitor.lookout).is_down, self._exchange.is_linked
        self._exchange.is_down = lambda centre: self._node.sees_the_fleet() and is_down(centre)
        self._exchange.is_linked = lambda centre: not self._node.sees_the_fleet() or is_linked(centre)
        self._exchange.reactions += [self._callbacks.react, operations.react, *self._features.reactions]

    def run(self) -> NoReturn:
        settings = self._settings
        duty, refused = self._node.duty, self._monitor.intrusions.note
        fleet = settings.fleet and behind(settings.proxies, self.fleet_port())
        private = [serving.listen_for_browsers(settings.fleet, fleet)] if settings.fleet and fleet else []
        front = Front(
            self.caller_port(),
            self._gate,
            self._folder.secret("lanes"),
            settings.limits,
            refused,
            self._node.health,
        )
        postman = Postman(self._store, settings.mail, self._callbacks.report, duty.every)
        watch = Watch(self._store, self._exchange, self._board, settings.timers)
        serving.run(
            [
                serving.listen(
                    settings.units.listen,
                    renewals.noticing_successors(self._store, self.unit_port()),
                    self._authority.link_tls(),
                    enrolment_door(self._store, self._authority, refused),
                    Porch(),
                ),
                serving.every(renewals.EVERY_S, partial(renewals.renew_port, self._store, self._authority)),
                serving.listen_for_browsers(settings.callers, behind(settings.proxies, front), Porch()),
                *private,
                serving.every(WATCH_S, Watchdog().watching(watch.make_round)),
                serving.every(WATCH_S, self._exchange.store_the_unstored),
                duty.every(WATCH_S, postman.make_round),
                serving.every(SCANNER_CHECK_S, self._darkroom.check_scanner),
                serving.every(usage.EVERY_S, self._gate.usage.make_round),
                *self._quakes.open_feeds(),
                *self._features.tasks,
                *(self._providers.tasks() if self._providers else ()),
                *self._node.tasks(),
            ]
        )

    def caller_port(self) -> Flask:
        settings, store, router, exchange = self._settings, self._store, self._router, self._exchange
        app = create_site("caller", settings, self._folder.secret("caller pages"), frames=("'self'",))
        # Nothing here acts on a cookie: every request carries its secret in its own address.
        app.config["WTF_CSRF_CHECK_DEFAULT"] = False
        app.add_url_rule("/", "front", lambda: render_template("unknown.html"))
        app.add_url_rule("/offline.js", "worker", lambda: assets.serve("common/worker.js"))
        gate = self._gate
        parts = [
            map_routes(self._atlas, online=settings.map == "online"),
            photo_routes(store, router, exchange, self._darkroom),
            PlainPages(store, router, exchange).blueprint(),
            *self._features.personal_pages,
        ]
        for pages in self._features.public_pages:
            app.register_blueprint(pages)
        app.register_blueprint(caller_pages(store, gate, parts))
        LinkServer(
            app,
            PhoneLink(store, gate, router, exchange),
            self._board,
            [settings.callers.url],
            rate=settings.limits.caller_rate,
            most_a_feed=settings.limits.connections,
            ping_s=PHONE_PING_S,
            patience_s=ECHO_PATIENCE_S,
        )
        return app

    def unit_port(self) -> Flask:
        app = Flask("units", static_folder=None)
        app.register_blueprint(
            unit_routes(self._store, self._router, self._board, self._providers, self._exchange)
        )
        app.register_blueprint(enrolment_routes(self._store, self._authority))
        app.register_blueprint(self._updates.unit_routes())
        app.config["MAX_CONTENT_LENGTH"] = FRAME_BYTES
        app.register_blueprint(staff_routes(self._grounds, self._features))
        link = UnitLink(
            self._store,
            self._exchange,
            self._router,
            self._monitor.roll,
            self._monitor.vitals,
            self._updates.orders,
            self._quakes,
            self._settings.environment,
            self._board,
        )
        self._quakes.to_every_unit = LinkServer(app, link, self._board, ping_s=UNIT_PING_S).broadcast
        return app

    def fleet_port(self) -> Flask:
        app = fleet_port.create_app(self._monitor, self._atlas, self._folder.secret("fleet page"))
        app.register_blueprint(self._updates.fleet_pages())
        app.register_blueprint(quake_pages(self._quakes, self._monitor.lookout))
        app.register_blueprint(gateway_pages(self._node, self._monitor, self._exchange.tray, self._providers))
        return app

    def _meet_providers(self, grounds: Grounds) -> Providers | None:
        if self._settings.providers is None:
            return None
        providers = Providers(
            grounds, self._settings.providers, self._exchange, self._monitor, self._darkroom
        )
        is_linked_here = self._exchange.is_linked
        self._exchange.border = providers
        self._exchange.is_linked = lambda centre: is_linked_here(centre) or providers.is_working(centre)
        self._router.is_abroad = lambda centre: providers.provider_of(centre) is not None
        self._monitor.watch_itself(providers.troubles)
        return providers

    def _meet_updater(self) -> GatewayReadiness | None:
        settings = self._settings
        if settings.updates is None:
            return None
        pages: dict[str, tuple[WebPort, str]] = {"callers": (settings.callers, "/")}
        if settings.fleet:
            pages["fleet"] = (settings.fleet, "/login")
        proofs = Proofs(self._store, pages)
        return GatewayReadiness(settings.updates, self._store, proofs, self._working_parts)

    def _working_parts(self) -> dict[str, bool]:
        """A new release is judged by these names, so none may change."""
        sightings = self._monitor.lookout.sightings.values()
        return {"pack": not self._router.is_blind, "units": any(each.is_working for each in sightings)}


def _open_pack(path: Path | None) -> tuple[Pack | None, Atlas | None]:
    """A gateway that rings the home centre is better than one that will not start."""
    try:
        if path is None:
            raise GeoError("no pack is configured")
        return Pack(path), Atlas(path)
    except GeoError as error:
        log.error("%s; every call will go to its caller's home centre", error)
        return None, None
