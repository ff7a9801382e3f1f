"""Lists of places as cities publish them: tables under old, new or English headings, and GeoJSON."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.desk.dispatch.imports.messages import MOST_FACILITIES, Problem, Reading
from appliance.geo.errors import GeoError
from appliance.geo.positions import LAT_SPELLINGS, LON_SPELLINGS, number
from appliance.rules.dispatch.forms import LINE_CHARS, key
from appliance.rules.places import JAPAN_LAT, JAPAN_LON
from appliance.runtime import config
from appliance.runtime.tables import Row, TableError, read_table

COLUMNS = {
    "lat": LAT_SPELLINGS,
    "lon": LON_SPELLINGS,
    "name": ("名称", "施設名", "施設名称", "医療機関名", "設置施設名", "名前"),
    "care": ("要配慮者利用施設名称",),
    "address": ("住所", "所在地", "所在地_連結表記"),
    "kind": ("種別", "種類", "水利種別", "医療機関の種類", "alternativeName"),
    "class": ("区分",),
    "spot": ("設置位置", "設置場所", "installationPosition"),
    "bore": ("口径",),
    "subjects": ("診療科目", "medicalSubjects"),
    "phone": ("電話番号", "telephoneNumber", "電話"),
}
# A column that only one kind of list has.
_BY_COLUMN = {"care": Kind.CARE, "bore": Kind.WATER, "subjects": Kind.HOSPITAL, "spot": Kind.AED}
_BY_WORD = {
    Kind.WATER: "消火栓|水そう|水槽|井戸|水利|プール|貯水|hydrant",
    Kind.AED: "aed|defibrillator",
    Kind.CLINIC: "診療所|歯科|医院|clinic",
    Kind.HOSPITAL: "病院|hospital",
    Kind.FIRE: "消防|分団|fire_station",
}


def read(content: bytes, chosen: Kind | None = None) -> Reading:
    """A row with no usable position is left out and reported. `chosen` is for rows that name no kind."""
    try:
        present, rows = _features(content) if _is_json(content) else _table(content)
        listed = list(islice(rows, MOST_FACILITIES + 1))
    except TableError as error:
        return Reading(problems=(Problem(row=error.row, code=error.code, detail=error.detail),))
    if len(listed) > MOST_FACILITIES:
        return Reading(problems=(Problem(code="too-many-rows", detail=f"{MOST_FACILITIES:,}"),))
    usual = chosen or next((kind for column, kind in _BY_COLUMN.items() if column in present), None)
    facilities, problems = [], []
    for row in listed:
        cells = row.cells
        kind = _kind(cells["kind"]) or usual or _kind(cells["class"])
        if kind is None:
            return Reading(problems=(Problem(row=row.number, code="no-kind"),))
        name = _line(cells["name"] or cells["care"] or cells["kind"] or kind)
        position, code = _position(cells["lat"], cells["lon"])
        if code:
            problems.append(
                Problem(row=row.number, code=code, detail=name, effect="mended" if position else "skipped")
            )
        if position:
            about = (cells[each] for each in ("kind", "class", "spot", "bore", "phone"))
            note = _line(
                " ".join(each for each in about if each != name and not re.fullmatch("[a-z_]+", each))
            )
            facilities.append(
                Facility(kind=kind, name=name, address=_line(cells["address"]), note=note, **position)
            )
    if not facilities:
        problems.append(Problem(code="no-positions" if listed else "no-rows"))
    return Reading(facilities=tuple(facilities), problems=tuple(problems))


def _position(lat: str, lon: str) -> tuple[dict[str, float] | None, str]:
    """Japan's latitudes and longitudes do not overlap, so a swap can be told for certain."""
    if not (lat and lon):
        return None, "no-position"
    try:
        first, second = number("lat", lat), number("lon", lon)
    except GeoError:
        return None, "not-a-position"
    for north, east, code in ((first, second, ""), (second, first, "swapped")):
        if JAPAN_LAT[0] <= north <= JAPAN_LAT[1] and JAPAN_LON[0] <= east <= JAPAN_LON[1]:
            return {"lat": north, "lon": east}, code
    return None, "not-in-japan"


def _kind(text: str) -> Kind | None:
    return next((kind for kind, words in _BY_WORD.items() if re.search(words, key(text))), None)


def _line(text: str) -> str:
    return " ".join(text.split())[:LINE_CHARS].encode(errors="replace").decode()


def _table(content: bytes) -> tuple[set[str], Iterator[Row]]:
    table = read_table(io.BytesIO(content), "", COLUMNS, ["lat", "lon"])
    return set(table.spellings), table


def _is_json(content: bytes) -> bool:
    return content[:64].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def _features(content: bytes) -> tuple[set[str], Iterator[Row]]:
    meanings = {key(each): column for column, others in COLUMNS.items() for each in (column, *others)}

    def cells(feature: Mapping[str, Any]) -> dict[str, str]:
        properties, geometry = feature.get("properties") or {}, feature.get("geometry") or {}
        found = {meanings[key(name)]: each for name, each in properties.items() if key(name) in meanings}
        if geometry.get("type") == "Point" and len(point := geometry["coordinates"]) > 1:
            found |= {"lon": point[0], "lat": point[1]}
        return {column: "" if each is None else str(each).strip() for column, each in found.items()}

    try:
        every = [cells(feature) for feature in json.loads(config.decode(content))["features"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise TableError("", "damaged") from None
    blank = dict.fromkeys(COLUMNS, "")
    return {column for each in every for column in each}, (
        Row(n, blank | each) for n, each in enumerate(every, 1)
    )
