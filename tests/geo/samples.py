"""Small made-up sources. West and East are squares of 0.1 degrees that share the meridian 135.1."""

import json

from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import Writer

WEST, EAST = "27203", "27205"
IN_WEST, IN_EAST = (35.05, 135.05), (35.05, 135.15)

DEPARTMENTS = "code,department,dispatch_centre\n27203,西消防局,共同指令センター\n27205,東消防本部,\n"
TOWNS = "code,town,lat,lon\n27203,本町一丁目,35.05,135.05\n27205,泉町,35.05,135.15\n"


def square(west, south, side=0.1):
    east, north = round(west + side, 9), round(south + side, 9)
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(*rings, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": rings},
    }


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False)


BOUNDARIES = geojson(
    feature(square(135.0, 35.0), code=WEST, name="大阪府豊中市"),
    feature(square(135.1, 35.0), code=EAST, name="大阪府吹田市"),
)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_map(path, body=b"tile", tile_type=TileType.PNG):
    """A map whose only tile is 1/1/0."""
    header = {"tile_type": tile_type, "tile_compression": Compression.NONE}
    header |= {"min_lon_e7": 0, "min_lat_e7": 0, "max_lon_e7": 1800000000, "max_lat_e7": 850000000}
    header |= {"center_zoom": 1, "center_lon_e7": 0, "center_lat_e7": 0}
    with path.open("wb") as stream:
        writer = Writer(stream)
        writer.write_tile(zxy_to_tileid(1, 1, 0), body)
        writer.finalize(header, {"attribution": '<a href="https://example.org">&copy; Us</a>'})
    return path
