"""JMA's XML. Nothing depends on the order of elements, since real telegrams break the schema's."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from appliance.gateway.quakes.formats import early, elements, items
from appliance.gateway.quakes.formats.elements import attribute, every, find, moment, number, text
from appliance.gateway.quakes.formats.errors import ForeignError, TelegramError
from appliance.rules.quakes.telegrams import EARLY, Basis, Hypocentre, Kind, Region, Status, Telegram

STATUSES: dict[str, Status] = {"通常": "live", "訓練": "drill", "試験": "test"}
# By how the title begins, since the type's code is not in the XML. The first that fits holds.
KINDS: dict[str, Kind] = {
    "緊急地震速報配信テスト": "link-test",
    "緊急地震速報（警報）": "warning",
    "緊急地震速報": "forecast",
    "震度速報": "intensity",
    "震源に関する情報": "intensity",
    "震源・震度に関する情報": "intensity",
    "津波警報・注意報・予報": "tsunami",
    "気象特別警報・警報・注意報": "weather",
    "気象警報・注意報": "weather",
}
_COORDINATE = re.compile(r"([+-][0-9]{1,2}(?:\.[0-9]+)?)([+-][0-9]{1,3}(?:\.[0-9]+)?)([+-][0-9]{1,6})?/")
_SERIAL = re.compile(r"[0-9]{1,6}")
WARNED, LEVEL_OR_ASSUMED = "31", "8"
MOST_REGIONS = 1000  # JMA has 188, and nothing else runs while a warning is read


def read(xml: str, pause: Callable[[], object]) -> Telegram:
    report = elements.parse(xml, pause)
    control, head, body = (report.find(part) for part in ("Control", "Head", "Body"))
    if report.tag != "Report" or control is None:
        raise ForeignError("it is XML, but no telegram of JMA's")
    title, status = text(control, "Title"), STATUSES.get(text(control, "Status"))
    kind: Kind = next((kind for start, kind in KINDS.items() if title.startswith(start)), "other")
    issued = moment(control, "DateTime") or moment(head, "ReportDateTime")
    if not (status and issued and head is not None and body is not None):
        raise TelegramError("it lacks its status, its time, its head or its body")
    event_id, serial = text(head, "EventID") or None, text(head, "Serial")
    if kind in EARLY and not event_id:
        raise TelegramError("it names no earthquake")

    quake = body.find("Earthquake")
    basis = _basis(quake) if kind in EARLY else "network"
    is_dummy = basis in ("plum", "100-gal")
    source = None if is_dummy else quake
    return Telegram(
        kind=kind,
        series=title,
        status=status,
        issued=issued,
        event_id=event_id,
        serial=int(serial) if _SERIAL.fullmatch(serial) else None,
        cancel=text(head, "InfoType") == "取消",
        final=body.find("NextAdvisory") is not None,
        headline="" if kind in EARLY else text(head, "Headline", "Text")[:2000],
        origin_time=moment(quake, "OriginTime"),
        epicentre=text(source, "Hypocenter", "Area", "Name"),
        hypocentre=_hypocentre(text(source, "Hypocenter", "Area", "Coordinate")),
        magnitude=number(source, "Magnitude"),
        basis=basis,
        regions=_regions(head, body, is_dummy=is_dummy) if kind in EARLY else {},
        items=items.read(kind, body, pause),
    )


def _basis(quake: Element | None) -> Basis:
    accuracy = find(quake, "Hypocenter", "Accuracy")
    is_assumed = text(quake, "Condition") == "仮定震源要素"
    is_either = attribute(accuracy, "MagnitudeCalculation", name="rank") == LEVEL_OR_ASSUMED
    rank = attribute(accuracy, "Epicenter", name="rank")
    is_level = not is_assumed and find(quake, "OriginTime") is None and (is_either or rank == "1")
    return early.basis(level=is_level, assumed=is_assumed or is_either, epicentre_rank=rank)


def _hypocentre(coordinate: str) -> Hypocentre | None:
    """Older ones are on the Tokyo datum, which is some 400 m off: nothing beside their tenth of a degree."""
    if not (match := _COORDINATE.fullmatch(coordinate)):
        return None
    lat, lon, height_m = match.groups()
    return early.hypocentre(float(lat), float(lon), abs(int(height_m)) / 1000 if height_m else None)


def _regions(head: Element, body: Element, *, is_dummy: bool) -> dict[str, Region]:
    warned = dict.fromkeys(
        text(area, "Code")
        for information in every(head, "Headline", "Information")
        if "細分区域" in information.get("type", "")
        for item in every(information, "Item")
        if text(item, "Kind", "Code") == WARNED
        for area in every(item, "Areas", "Area")
    )
    areas = every(body, "Intensity", "Forecast", "Pref", "Area")
    if max(len(warned), len(areas)) > MOST_REGIONS:
        raise TelegramError(f"it lists more than {MOST_REGIONS} regions")
    regions = {
        (code := text(area, "Code")): early.region(
            text(area, "ForecastInt", "From"),
            text(area, "ForecastInt", "To"),
            text(area, "Category", "Kind", "Code"),
            None if is_dummy else moment(area, "ArrivalTime"),
            warned=code in warned,
        )
        for area in areas
    }
    # A region stays under warning after its forecast has fallen too low to be listed.
    return regions | {code: Region(warned=True) for code in warned if code not in regions}
