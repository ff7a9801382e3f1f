"""Reads the features of a GeoJSON or TopoJSON file of boundaries."""

import codecs
import io
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import ijson
import numpy as np
import shapely
from shapely.errors import ShapelyError

from appliance.geo.errors import GeoError
from appliance.geo.importing import topojson
from appliance.geo.importing.progress import Progress
from appliance.geo.importing.sources import Source
from appliance.geo.tiles import plain_text

MLIT_CREDIT = "「国土数値情報（行政区域データ）」（国土交通省）を加工して作成"
MAX_TOPOJSON_BYTES = 256 * 2**20  # it cannot be streamed: any shape may use any arc

_CHUNK_BYTES = 64 * 2**10
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, ShapelyError)


@dataclass(frozen=True)
class Feature:
    code: str  # as written; "" if it has none
    name: str
    polygons: list[shapely.Polygon]


@dataclass(frozen=True)
class BoundaryFile:
    source: Source
    encoding: str
    is_topology: bool
    credit: str

    @classmethod
    def recognise(cls, source: Source) -> "BoundaryFile | None":
        head = source.head()
        encoding = _encoding(head)
        text = head.decode(encoding, errors="ignore")
        members = _top_members(text)
        is_topology = members.get("type") == "Topology" or "arcs" in members or "objects" in members
        if not (is_topology or "features" in members):
            return None
        is_mlit = '"N03_00' in text or source.basename.upper().startswith("N03")
        credit = plain_text(members.get("attribution", "")) or (MLIT_CREDIT if is_mlit else "")
        return cls(source, encoding, is_topology, credit)

    def features(self, progress: Progress) -> Iterator[Feature]:
        done = 0
        with self.source.open(progress) as stream:
            try:
                for feature in self._parse(stream):
                    yield _feature(feature)
                    done += 1
            except UnicodeError as error:
                raise GeoError(f"{self.source} is not UTF-8, UTF-16 or CP932; save it as UTF-8") from error
            except (ijson.JSONError, json.JSONDecodeError) as error:
                cause = str(error).partition("\n")[0][:80]
                raise GeoError(f"{self.source} is not valid JSON, or is cut short: {cause}") from error
            except GeoError as error:
                raise GeoError(f"{self.source}, feature {done + 1}: {error}") from error
            except _MALFORMED as error:
                raise GeoError(
                    f"{self.source}, feature {done + 1}: malformed geometry or properties"
                ) from error

    def _parse(self, stream: IO[bytes]) -> Iterator[Mapping[str, Any]]:
        if self.is_topology:
            data = stream.read(MAX_TOPOJSON_BYTES + 1)
            if len(data) > MAX_TOPOJSON_BYTES:
                raise GeoError(f"TopoJSON over {MAX_TOPOJSON_BYTES // 2**20} MB is too large; use GeoJSON")
            yield from topojson.features(json.loads(data.decode(self.encoding)))
            return
        features = ijson.sendable_list()
        parser = ijson.items_coro(features, "features.item", use_float=True)
        for text in codecs.iterdecode(iter(partial(stream.read, _CHUNK_BYTES), b""), self.encoding):
            parser.send(text.encode())
            yield from features
            features.clear()
        parser.close()  # raises if the file ends early


def _encoding(head: bytes) -> str:
    """JSON should be UTF-8, but Windows adds marks and a converted shapefile may still be CP932."""
    encoding = json.detect_encoding(head)
    try:
        codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeError:
        return "cp932"
    return encoding


def _top_members(head: str) -> dict[str, str]:
    """The outermost object's members that begin within `head`, with the values that are text."""
    members = {}
    with suppress(ijson.JSONError, UnicodeError):  # the head ends in mid-air, or is not JSON at all
        for path, event, value in ijson.parse(io.BytesIO(head.encode()), buf_size=256):
            if not path and event == "map_key":
                members[value] = ""
            elif path in members and event == "string":
                members[path] = value
    return members


def _feature(feature: Mapping[str, Any]) -> Feature:
    properties = {
        key.strip().lower(): str(value).strip()
        for key, value in (feature.get("properties") or {}).items()
        if value is not None
    }
    code = properties.get("n03_007") or properties.get("code", "")
    name = _mlit_name(properties) or properties.get("name", "")
    return Feature(code, name, list(_polygons(feature.get("geometry") or {})) if code else [])


def _mlit_name(properties: Mapping[str, str]) -> str:
    # N03_002, Hokkaido's subprefecture, is no part of an address.
    prefecture, district, municipality, ward = (properties.get(f"n03_00{n}", "") for n in (1, 3, 4, 5))
    # A ward's city may stand in the district's field, the municipality's, or both.
    return prefecture + district + municipality.removeprefix(district) + ward


def _polygons(geometry: Mapping[str, Any]) -> Iterator[shapely.Polygon]:
    kind = geometry.get("type")
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _polygons(member)
    elif kind in ("Polygon", "MultiPolygon"):
        for rings in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]:
            if rings and len(rings[0]) >= 3:  # fewer points enclose nothing
                shell, *holes = (_ring(ring) for ring in rings if len(ring) >= 3)
                yield shapely.Polygon(shell, holes)


def _ring(points: object) -> shapely.LinearRing:
    degrees = np.asarray(points, dtype=float)[:, :2]
    if np.isnan(degrees).any():
        raise GeoError("a coordinate is not a number")
    if not (np.abs(degrees) <= (180, 90)).all():
        raise GeoError(
            "the coordinates are not longitude and latitude, in that order; "
            "convert projected data first, as with `ogr2ogr -t_srs EPSG:4326`"
        )
    return shapely.LinearRing(degrees)
