"""The routes that a page's map draws from."""

import math
from typing import Any, Protocol

from flask import Blueprint, Response, abort, jsonify, request

from appliance.runtime.green import offload

ONLINE_TILES = "https://cyberjapandata.gsi.go.jp"
_ONLINE = {
    "type": "png",
    "url": ONLINE_TILES + "/xyz/pale/{z}/{x}/{y}.png",
    "min_zoom": 2,
    "max_zoom": 18,
    "credit": "地理院タイル（国土地理院）",
}
_CACHED = "private, max-age=3600"


class Atlas(Protocol):
    def describe(self) -> dict[str, Any]: ...

    def tile(self, z: int, x: int, y: int) -> tuple[bytes, dict[str, str]] | None: ...

    def nearby(self, lat: float, lon: float) -> list[dict[str, Any]]: ...

    def features(self, west: float, south: float, east: float, north: float) -> dict[str, Any]: ...


def map_routes(atlas: Atlas | None, *, online: bool) -> Blueprint:
    """With no atlas the map is blank but still shows its marks. The parent must guard these routes."""
    routes = Blueprint("map", __name__, url_prefix="/map")

    @routes.get("/about")
    def about() -> Response:
        description = atlas.describe() if atlas else {"credit": "", "tiles": None}
        return jsonify(description | ({"tiles": _ONLINE} if online else {}))

    @routes.get("/tiles/<int(max=30):z>/<int:x>/<int:y>")
    def tile(z: int, x: int, y: int) -> Response:
        found = offload(lambda: atlas.tile(z, x, y)) if atlas else None
        if found is None:
            return Response(status=204)
        body, headers = found
        return Response(body, headers={**headers, "Cache-Control": _CACHED})

    @routes.get("/features")
    def features() -> Response:
        box = _box(request.args.get("box", ""))
        if atlas is None:
            return jsonify(type="FeatureCollection", features=[])
        return jsonify(offload(lambda: atlas.features(*box)))

    @routes.get("/nearby")
    def nearby() -> Response:
        lat, lon = (request.args.get(name, math.nan, type=float) for name in ("lat", "lon"))
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            abort(400)
        return jsonify(offload(lambda: atlas.nearby(lat, lon)) if atlas else [])

    return routes


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        abort(400)
    if not (math.isfinite(west + south + east + north) and west < east and south < north):
        abort(400)
    return west, south, east, north
