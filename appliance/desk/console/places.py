"""Looking an address up in the desk's own pack, by the code that reads the register's addresses."""

import logging
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, Response, abort, jsonify, request

from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack
from appliance.rules.places import ADDRESS_CHARS

log = logging.getLogger(__name__)


class Maps(NamedTuple):
    pack: Pack | None
    atlas: Atlas | None


def open_maps(path: Path | None) -> Maps:
    pack = atlas = None
    try:
        if path:
            atlas = Atlas(path)
            pack = Pack(path)
    except GeoError as error:
        log.error("%s; the console will find no address, and its map may be blank", error)
    return Maps(pack, atlas)


def place_routes(pack: Pack | None) -> Blueprint:
    routes = Blueprint("places", __name__)

    @routes.get("/places")
    def find() -> Response:
        address = request.args.get("address", "")
        if len(address) > ADDRESS_CHARS:
            abort(400)
        return jsonify(pack.find(address)) if pack else abort(503)

    return routes
