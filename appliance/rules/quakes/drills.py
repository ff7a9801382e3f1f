"""Earthquakes that are not happening: an invented one, and an old one played again."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from appliance.rules.quakes import travel
from appliance.rules.quakes.deliveries import Drill
from appliance.rules.quakes.intensity import rank
from appliance.rules.quakes.telegrams import Hypocentre, Place, Region, Telegram

DEPTH_KM = 20
DETECTED_S = 5  # from the origin to the first report
KM_A_DEGREE = 111.2
EPICENTRE = "架空の震源"


def invented(drill: Drill, region: str, centre: Place, now: datetime) -> Telegram:
    """To the south, and as far off as its S wave needs to come on time. It has no magnitude."""
    travel_s = DETECTED_S + drill.lead_s
    distance_km = next(km for km in range(1000) if travel.roughly(DEPTH_KM, km).s_s >= travel_s)
    forecast = Region(
        low=drill.intensity,
        high=drill.intensity,
        warned=rank(drill.intensity) >= rank("5-"),
        arrival=now + timedelta(seconds=drill.lead_s),
    )
    return Telegram(
        kind="warning" if forecast.warned else "forecast",
        series="invented",
        status=drill.status,
        issued=now,
        event_id=drill.id,
        serial=1,
        final=True,
        origin_time=now - timedelta(seconds=DETECTED_S),
        epicentre=EPICENTRE,
        hypocentre=Hypocentre(lat=centre.lat - distance_km / KM_A_DEGREE, lon=centre.lon, depth_km=DEPTH_KM),
        regions={region: forecast},
    )


def replayed(reports: Sequence[Telegram], event_id: str, now: datetime) -> list[Telegram]:
    """As a drill whose first report is issued now."""
    shift = now - min(each.issued for each in reports)

    def later(moment: datetime | None) -> datetime | None:
        return moment and moment + shift

    def again(report: Telegram) -> Telegram:
        regions = {
            code: each.model_copy(update={"arrival": later(each.arrival)})
            for code, each in report.regions.items()
        }
        times = {"issued": later(report.issued), "origin_time": later(report.origin_time)}
        drill = {"status": "drill", "event_id": event_id, "regions": regions}
        return Telegram.model_validate(dict(report) | times | drill)

    return sorted(map(again, reports), key=lambda each: each.issued)
