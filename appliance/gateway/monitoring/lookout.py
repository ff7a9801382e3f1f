"""Twice a second, the state of every unit and centre. It writes nothing, so no disk can hold it up."""

import time
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from appliance.gateway.fleet.roll import Roll
from appliance.gateway.fleet.vitals import Name, Vitals
from appliance.gateway.monitoring import history
from appliance.gateway.monitoring.availability import Ledger, Uptime
from appliance.gateway.monitoring.diary import Diary
from appliance.gateway.monitoring.prober import Prober
from appliance.gateway.monitoring.vigil import Vigil
from appliance.rules import fleet
from appliance.rules.escalation import GatewayTimers
from appliance.rules.fleet import Troubles, Unit
from appliance.rules.heartbeat import Heartbeat
from appliance.rules.routing import Centre
from appliance.runtime.stopwatches import Stopwatches

EVERY_S = 0.5
_gist = attrgetter("role", "version", "via", "bridge", "lamp", "faults", "update")


class Sighting(NamedTuple):
    centre: Centre
    units: Sequence[Unit]
    troubles: Troubles
    is_watched: bool  # it takes Net119 and has had a unit, so it is expected to work

    @property
    def is_down(self) -> bool:
        return fleet.is_down(self.units)

    @property
    def is_working(self) -> bool:
        return any(unit.is_working for unit in self.units)


class Lookout:
    def __init__(
        self, roll: Roll, vitals: Vitals, prober: Prober, diary: Diary, ledger: Ledger, timers: GatewayTimers
    ) -> None:
        self.sightings: dict[str, Sighting] = {}
        self.looked_at = time.monotonic()
        self._roll = roll
        self._vitals = vitals
        self._prober = prober
        self._diary = diary
        self._ledger = ledger
        self._timers = timers
        self._vigil = Vigil(timers)
        self._watches = Stopwatches()
        self._installed: object = None  # the last edition of the roll
        self._units: dict[Name, Unit] = {}
        self._gists: dict[Name, object] = {}  # a unit whose own is the same needs no second look
        self._sound_at: dict[Name, float] = {}

    def is_down(self, centre: str) -> bool:
        return centre in self.sightings and self.sightings[centre].is_down

    def make_round(self) -> None:
        centres, installed = self._roll.centres(), self._roll.in_service()
        now = time.monotonic()
        watched_s = self._vigil.advance(now)
        if watched_s is None:
            self._prober.forgive()
            self._diary.note(
                history.moment("", "", "gateway-stalled" if self.sightings else "gateway-started")
            )
        self._watches.next_round()
        sightings = {}
        for centre in centres.values():
            is_watched = centre.net119 and centre.id in installed
            units = [self._see_unit((centre.id, unit), is_watched) for unit in installed.get(centre.id, ())]
            troubles = self._troubles_of(centre.id, units) if is_watched else {}
            self._diary.note_troubles((centre.id, ""), troubles)
            sightings[centre.id] = Sighting(centre, units, troubles, is_watched)
            if is_watched and watched_s:
                self._measure(sightings[centre.id], watched_s, now)
        self.sightings, self.looked_at = sightings, now
        if installed is not self._installed:
            self._installed = installed
            self._forget_all_but(
                {(centre, unit) for centre in centres for unit in ("", *installed.get(centre, ()))}
            )

    def _forget_all_but(self, present: set[Name]) -> None:
        self._diary.forget_all_but({*present, fleet.GATEWAY_ITSELF})
        self._prober.forget_all_but(present)
        for name in self._gists.keys() - present:
            del self._gists[name]

    def _see_unit(self, name: Name, is_watched: bool) -> Unit:
        signs, before = self._vitals.of(name), self._units.get(name)
        presence = self._vigil.presence(signs.heard_at)
        if presence == "heard" and before and before.presence == "awaited":
            self._vigil.note_return()
        news = signs.heartbeat if presence == "heard" else None
        account = self._prober.judge(name, news)
        delivers, last = account.delivers if account else None, before.heartbeat if before else None
        if news and last and news.uptime_s < last.uptime_s - 2:  # by two links, they can overtake each other
            self._diary.note(history.moment(*name, "restarted"))
        gist = news and (_gist(news), delivers, is_watched, self._diary.edition)
        if before and gist and gist == self._gists.get(name):
            troubles = before.troubles
        else:
            troubles = fleet.of_unit(presence, news, delivers, self._diary.troubles(name))
            self._diary.note_troubles(name, troubles if is_watched else {})
            if news:
                self._note_facts(name, news)
            self._gists[name] = gist
        unit = self._units[name] = Unit(name[1], presence, signs.heartbeat, troubles)
        if unit.is_working:
            self._sound_at[name] = account.owed_since if account and account.owed else signs.heard_at
        return unit

    def _note_facts(self, name: Name, news: Heartbeat) -> None:
        progress = news.update and news.update.progress
        facts = {"role": news.role, "version": news.version}
        optional = {"via": news.via, "image": progress.running if progress else ""}
        self._diary.note_facts(name, facts | {code: detail for code, detail in optional.items() if detail})

    def _troubles_of(self, centre: str, units: Sequence[Unit]) -> Troubles:
        before, discord = self._diary.troubles((centre, "")), fleet.discord(units)
        # Every takeover passes through it for a moment.
        lasts = discord and (
            discord in before or self._watches.read(centre, discord) >= self._timers.discord_s
        )
        return fleet.of_centre(units, discord if lasts else None, self._timers.accept_s, before)

    def _measure(self, sighting: Sighting, watched_s: float, now: float) -> None:
        centre = sighting.centre.id
        if sighting.is_working:
            self._ledger.add(centre, Uptime(watched_s))
        elif sighting.is_down:
            unnoticed_s = 0.0
            if (before := self.sightings.get(centre)) and before.is_working:
                # The outage began with the last good sign, and not when it was declared.
                sound_at = max(self._sound_at[centre, unit.name] for unit in before.units if unit.is_working)
                unnoticed_s = max(now - watched_s - sound_at, 0)
            self._ledger.add(centre, Uptime(watched_s, watched_s + unnoticed_s))
