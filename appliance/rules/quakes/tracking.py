"""Following each earthquake from its first report: alarm once, again on a rise, and cancel what was alarmed.

`now` is the time of day, which only judges a report's age. Whatever lasts is timed by `steady`, a monotonic
clock, so a step of the other cuts no alarm short.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from appliance.rules.facts import Fact
from appliance.rules.quakes import intensity
from appliance.rules.quakes.intensity import Intensity, rank
from appliance.rules.quakes.outlook import Objection, Outlook, Policy, objection, outlook
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.telegrams import EARLY, Status, Telegram

AFTER_ARRIVAL_S = 10
LONGEST_WAIT_S = 300  # for an arrival, whatever a report or the clock may say
REMEMBERED = 200  # earthquakes

Action = Literal["alarm", "update", "cancel", "none"]
Reason = (
    Literal["warning", "threshold", "rise", "no-rise", "cancelled", "not-alarmed", "already-cancelled"]
    | Literal["duplicate", "out-of-order", "drills-off", "tests-off", "not-early-warning"]
    | Objection
)


class Decision(Fact):
    action: Action
    reason: Reason
    outlook: Outlook | None = None


@dataclass
class Track:
    """One earthquake."""

    report: Telegram  # the newest
    outlook: Outlook = field(default_factory=Outlook)
    latest: dict[str, Telegram] = field(default_factory=dict)  # by series
    first_said: dict[tuple[int, bool], datetime] = field(default_factory=dict)  # by class and warning
    arrival: datetime | None = None  # the newest that any report gave
    epoch: float = 0  # the monotonic time at which the time of day was zero, as of the newest report
    # These are set by alarming, and never fall.
    alarms: int = 0
    peak: Intensity | None = None
    warned: bool = False
    ends: float = -math.inf
    cancel_issued: datetime | None = None
    cancelled: float | None = None  # when, if it had alarmed
    revivals: int = 0  # how often JMA has issued it again after a cancel

    @property
    def key(self) -> str:
        return _key(self.report)

    @property
    def status(self) -> Status:
        return self.report.status

    def is_sounding(self, steady: float) -> bool:
        return self.cancelled is None and steady < self.ends

    def seconds_until(self, moment: datetime, steady: float) -> float:
        return moment.timestamp() + self.epoch - steady

    def news(self, here: Outlook, issued: datetime) -> datetime:
        """When JMA first said as much. A report that repeats it is no fresher for having just come."""
        said = self.first_said
        said.setdefault((rank(here.high), here.warned), issued)
        return min(
            at for (high, warned), at in said.items() if high >= rank(here.high) and warned >= here.warned
        )

    def would_rise(self, here: Outlook) -> bool:
        return rank(here.high) > rank(self.peak) or here.warned > self.warned


class Tracker:
    def __init__(self, region: str, site: Site | None = None) -> None:
        self._region = region
        self._site = site
        self._tracks: dict[str, Track] = {}

    def alarmed(self) -> list[Track]:
        return [track for track in self._tracks.values() if track.alarms]

    def take(self, telegram: Telegram, policy: Policy, now: datetime, steady: float) -> Decision:
        if telegram.kind not in EARLY:
            return Decision(action="none", reason="not-early-warning")
        if not policy.takes(telegram.status):
            return Decision(action="none", reason="drills-off" if telegram.status == "drill" else "tests-off")
        track = self._track(telegram)
        if telegram.cancel:
            return _cancel(track, telegram, steady)
        if track.cancel_issued:
            return Decision(action="none", reason="already-cancelled")
        last = track.latest.get(telegram.series)
        if telegram == last:
            return Decision(action="none", reason="duplicate")
        if last and (telegram.serial or 0, telegram.issued) < (last.serial or 0, last.issued):
            return Decision(action="none", reason="out-of-order")
        track.latest[telegram.series] = telegram  # a correction has the same serial
        # No report is heard before it is issued, so a clock that says so is slow.
        now = max(now, telegram.issued)
        return _judge(track, telegram, outlook(telegram, self._region, self._site), policy, now, steady)

    def end_exercises(self, steady: float) -> None:
        for track in self._tracks.values():
            if track.status != "live":
                track.ends = min(track.ends, steady)

    def _track(self, telegram: Telegram) -> Track:
        track = self._tracks.pop(_key(telegram), None)
        # What JMA says after its cancel must not be held back by it.
        if not track or (
            track.cancel_issued and telegram.issued > track.cancel_issued and not telegram.cancel
        ):
            track = Track(telegram, revivals=track.revivals + 1 if track else 0)
        self._tracks[track.key] = track
        if len(self._tracks) > REMEMBERED:
            del self._tracks[next(iter(self._tracks))]
        return track


def _key(telegram: Telegram) -> str:
    return f"{telegram.status}/{telegram.event_id}"


def _cancel(track: Track, telegram: Telegram, steady: float) -> Decision:
    """By the earthquake alone: a real cancel has come after the final report, and with a lower serial."""
    if track.cancel_issued:
        return Decision(action="none", reason="already-cancelled")
    track.cancel_issued = telegram.issued
    if not track.alarms:
        return Decision(action="none", reason="not-alarmed")
    track.cancelled = steady
    return Decision(action="cancel", reason="cancelled")


def _judge(
    track: Track, telegram: Telegram, here: Outlook, policy: Policy, now: datetime, steady: float
) -> Decision:
    is_newest = telegram.issued >= track.report.issued
    track.epoch = steady - now.timestamp()
    if is_newest:
        track.report, track.outlook = telegram, here
        track.arrival = here.arrival or track.arrival
    against = objection(here, policy, track.news(here, telegram.issued), here.arrival or track.arrival, now)
    wait_s = min((here.arrival - now).total_seconds(), LONGEST_WAIT_S) if here.arrival else 0
    after_arrival = steady + wait_s + AFTER_ARRIVAL_S if wait_s > 0 else None

    if against is None and (not track.alarms or track.would_rise(here)):
        reason: Reason = "rise" if track.alarms else "warning" if here.warned else "threshold"
        track.alarms += 1
        track.peak, track.warned = intensity.strongest(track.peak, here.high), track.warned or here.warned
        track.report, track.outlook = telegram, here
        track.ends = after_arrival or max(track.ends, steady + policy.hold_s)
        return Decision(action="alarm", reason=reason, outlook=here)
    if not track.alarms:
        return Decision(action="none", reason=against or "no-rise", outlook=here)
    if is_newest and after_arrival and track.is_sounding(steady):
        track.ends = after_arrival
    return Decision(action="update", reason="too-late" if against == "too-late" else "no-rise", outlook=here)
