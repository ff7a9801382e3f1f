"""The gateway process."""

import logging
from pathlib import Path
from typing import NoReturn

from flask import Flask, render_template

from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.pages import caller_pages
from appliance.gateway.calls.phone_link import PhoneLink
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.fleet.unit_link import UnitLink
from appliance.gateway.register.gate import Gate
from appliance.gateway.settings import GatewayFolder
from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack
from appliance.runtime import serving
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.web.maps import map_routes
from appliance.runtime.web.site import create_site

log = logging.getLogger(__name__)


def run(folder: GatewayFolder) -> NoReturn:
    settings = folder.settings
    link_tls = Authority(folder.keys).link_tls()
    store = folder.store()
    pack, atlas = _open_pack(settings.pack)
    board = Switchboard()
    exchange = Exchange(store, board)
    gate = Gate(store)

    public = create_site("caller", settings, folder.secret("caller pages"))
    public.add_url_rule("/", "front", lambda: render_template("unknown.html"))
    public.register_blueprint(caller_pages(gate, map_routes(atlas, online=settings.map == "online")))
    LinkServer(public, PhoneLink(store, gate, Router(pack), exchange), board, [settings.callers.url])

    private = Flask("units", static_folder=None)
    LinkServer(private, UnitLink(store, exchange), board)

    serving.run(
        [
            serving.listen(settings.units.listen, private, link_tls),
            serving.listen_for_browsers(settings.callers, public),
        ]
    )


def _open_pack(path: Path | None) -> tuple[Pack | None, Atlas | None]:
    """A gateway that rings the home centre is better than one that will not start."""
    try:
        if path is None:
            raise GeoError("no pack is configured")
        return Pack(path), Atlas(path)
    except GeoError as error:
        log.error("%s; every call will go to its caller's home centre", error)
        return None, None
