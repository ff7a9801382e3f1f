"""Earthquakes and notices for the console. Times are from now, so the browser's clock plays no part."""

import time
from collections.abc import Sequence

from pydantic import JsonValue

from appliance.desk.quakes.receiver import Receiver
from appliance.rules.quakes import travel
from appliance.rules.quakes.announcing import Script
from appliance.rules.quakes.bulletins import Notice
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.telegrams import Hypocentre
from appliance.rules.quakes.tracking import Track

FRONTS_KM = (0, 10, 20, 40, 70, 100, 150, 200, 300, 500, 800, 1200, 2000)
USUAL_DEPTH_KM = 10


def of_receiver(receiver: Receiver, notices: Sequence[Notice], *, has_speaker: bool) -> JsonValue:
    point = receiver.settings.point if receiver.site else None
    _, script = receiver.outputs()
    return {
        "shown": [
            _of_track(each, receiver.site, figures=receiver.policy.figures) for each in receiver.shown()
        ],
        "script": None if has_speaker or not script else _of_script(script),
        "centre": receiver.settings.place.model_dump(),
        "licence": {"holder": point.licence_holder, "number": point.licence_number} if point else None,
        "notices": [_of_notice(each) for each in notices],
    }


def _of_script(script: Script) -> JsonValue:
    return {"id": script.id, "opening": [*script.opening], "refrain": [*script.refrain]}


def _of_track(track: Track, site: Site | None, *, figures: bool) -> JsonValue:
    report, here, steady = track.report, track.outlook, time.monotonic()
    is_cancelled = track.cancelled is not None
    shown: dict[str, JsonValue] = {
        "id": track.key,
        "status": track.status,
        "phase": "cancelled" if is_cancelled else "sounding" if track.is_sounding(steady) else "over",
        "warned": track.warned,
        "doubts": list(here.doubts),
        "epicentre": report.epicentre,
    }
    if figures and not is_cancelled:
        # A region whose forecast has fallen is no longer listed.
        shown |= here.model_dump(include={"low", "high", "or_more", "arrived", "by_point"})
        shown |= {"high": here.high or track.peak, "magnitude": report.magnitude}
        shown["arrival_in_s"] = track.seconds_until(here.arrival, steady) if here.arrival else None
    if report.hypocentre and report.origin_time and not is_cancelled:
        shown["source"] = {
            **report.hypocentre.model_dump(),
            "origin_in_s": track.seconds_until(report.origin_time, steady),
            "fronts": _fronts(report.hypocentre, site),
        }
    return shown


def _fronts(source: Hypocentre, site: Site | None) -> JsonValue:
    """Distances, each with the seconds that P and S take to it."""
    depth_km = USUAL_DEPTH_KM if source.depth_km is None else source.depth_km
    return [
        [km, *((site and site.table.at(depth_km, km)) or travel.roughly(depth_km, km))] for km in FRONTS_KM
    ]


def _of_notice(notice: Notice) -> JsonValue:
    shown = {"name", "says", "severity"}
    return {
        "id": notice.id,
        **notice.telegram.model_dump(mode="json", include={"kind", "status", "issued", "cancel"}),
        "in_force": [each.model_dump(include=shown) for each in notice.in_force],
        "lifted": [each.model_dump(include=shown) for each in notice.lifted],
    }
