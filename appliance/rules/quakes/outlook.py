"""What one early warning means at one centre, and whether the centre's policy alarms for it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from appliance.rules.facts import Fact
from appliance.rules.quakes import intensity
from appliance.rules.quakes.intensity import Intensity, rank
from appliance.rules.quakes.point import DEEP_KM, PointForecast, Site
from appliance.rules.quakes.telegrams import Region, Status, Telegram

Doubt = Literal["one-station", "plum", "100-gal", "deep"]
Objection = Literal[
    "not-warned", "one-station", "100-gal", "deep", "no-figure", "below-threshold", "too-late"
]
Threshold = Literal["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"]


class Policy(Fact):
    threshold: Threshold = "4"  # on the upper bound
    warning_only: bool = False
    one_station: bool = False
    hundred_gal: bool = False
    deep: bool = False
    late_s: Annotated[int, Field(ge=5, le=300)] = 30  # after arrival, when it is too late to alarm
    hold_s: Annotated[int, Field(ge=5, le=300)] = 30  # how long it sounds with no arrival to wait for
    drills: bool = False
    tests: bool = False
    figures: bool = True

    def takes(self, status: Status) -> bool:
        return {"live": True, "drill": self.drills, "test": self.tests}[status]


class Outlook(Fact):
    low: Intensity | None = None
    high: Intensity | None = None
    or_more: bool = False
    warned: bool = False  # the centre's region is under JMA's warning
    arrival: AwareDatetime | None = None
    arrived: bool = False
    doubts: tuple[Doubt, ...] = ()  # why its accuracy is low
    by_point: bool = False  # the licensed forecast has a part in it


def outlook(telegram: Telegram, region: str, site: Site | None) -> Outlook:
    """The point forecast may raise JMA's figure, and never lowers it."""
    theirs = telegram.regions.get(region, Region())
    ours = site.forecast(telegram) if site else PointForecast(None, None, None)
    # PLUM tells of shaking that is already near, wherever the hypocentre may be.
    arrival = None if theirs.by_plum else ours.arrival or theirs.arrival
    return Outlook(
        low=intensity.strongest(intensity.known(theirs.low), ours.low),
        high=intensity.strongest(theirs.upper_bound, ours.high),
        or_more=theirs.high == "over",
        warned=theirs.warned,
        arrival=arrival,
        arrived=theirs.arrived and arrival is None,
        doubts=tuple(_doubts(telegram)),
        by_point=any(ours),
    )


def objection(
    here: Outlook, policy: Policy, news: datetime, arrival: datetime | None, now: datetime
) -> Objection | None:
    """Why not to alarm. `news` is when JMA first said this much; `arrival` is the latest it gave."""
    # A warning that JMA has only just issued is news, even after the first shaking.
    due = max(arrival or news, news) if here.warned else arrival or news
    found = None if here.warned else _against_forecast(here, policy)
    return found or ("too-late" if now > due + timedelta(seconds=policy.late_s) else None)


def _against_forecast(here: Outlook, policy: Policy) -> Objection | None:
    if policy.warning_only:
        return "not-warned"
    unwanted: dict[Objection, bool] = {
        "one-station": not policy.one_station,
        "100-gal": not policy.hundred_gal,
        "deep": not policy.deep,
    }
    if refused := next((doubt for doubt, off in unwanted.items() if off and doubt in here.doubts), None):
        return refused
    if here.high is None:
        # Such a report has no place that may be reckoned from, so whoever wants them gets them all.
        return None if "100-gal" in here.doubts else "no-figure"
    return "below-threshold" if rank(here.high) < rank(policy.threshold) else None


def _doubts(telegram: Telegram) -> Iterator[Doubt]:
    if telegram.basis != "network":
        yield telegram.basis
    if telegram.hypocentre and (telegram.hypocentre.depth_km or 0) > DEEP_KM:
        yield "deep"
