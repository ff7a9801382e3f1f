"""The parts that connect providers, put together."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from peewee import Database

from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.features import Grounds
from appliance.gateway.fleet import centres
from appliance.gateway.monitoring.monitor import Monitor
from appliance.gateway.photos import album
from appliance.gateway.photos.darkroom import Darkroom
from appliance.gateway.photos.pixels import MAX_BYTES, PhotoError
from appliance.gateway.providers import wire
from appliance.gateway.providers.directory import Directory, Following, Provider
from appliance.gateway.providers.guests import Guests
from appliance.gateway.providers.port import ProviderLink
from appliance.gateway.providers.settings import ProviderSettings
from appliance.gateway.providers.trust import Trust
from appliance.rules.fleet import Grade, Troubles
from appliance.rules.routing import Centre
from appliance.runtime import clock, journal, serving
from appliance.runtime.errors import InputError
from appliance.runtime.link.client import UNANSWERED, LinkClient, twins
from appliance.runtime.link.protocol import Signal
from appliance.runtime.porch import Porch
from appliance.runtime.store import StoreError

log = logging.getLogger(__name__)
ROUND_S = 1
SILENCE_S = 3.5
STARTING_S = 5  # for the others to dial us, before their centres count as down
REPORT_S = 0.5


class _Report(NamedTuple):
    at: float
    centres: frozenset[str]


class Providers:
    def __init__(
        self,
        grounds: Grounds,
        settings: ProviderSettings,
        exchange: Exchange,
        monitor: Monitor,
        darkroom: Darkroom,
    ) -> None:
        self._grounds = grounds
        self._settings = settings
        self._exchange = exchange
        self._monitor = monitor
        self._darkroom = darkroom
        self._directory = Following(settings.directory, settings.own)
        self._trust = Trust(settings, self._directory)
        self._links: dict[tuple[str, tuple[str, ...]], list[LinkClient]] = {}
        self._reports: dict[str, _Report] = {}
        self._reported_at: dict[LinkClient, float] = {}
        self._listed: Directory | None = None  # the last whose centres were put in the table
        self._clash = ""
        self._started_at = time.monotonic()
        self._tell_nodes = grounds.mesh.topic(
            "working", tuple[str, frozenset[str]], lambda news: self._note(*news)
        )

    def tasks(self) -> list[serving.Task]:
        link = ProviderLink(
            self._grounds, self._exchange, self._trust, self._hear, self._monitor.intrusions.note
        )
        self._started_at = time.monotonic()
        return [
            serving.listen(self._settings.listen, link.app(), self._trust.answering, porch=Porch()),
            serving.every(ROUND_S, self._make_round),
        ]

    def provider_of(self, centre: str) -> str | None:
        provider = self._directory.current.provider_of(centre, clock.now())
        return None if provider == self._settings.own else provider

    def is_working(self, centre: str) -> bool:
        """By the word of a provider that has served it, since a call stays with the one that it began at."""
        return any(centre in self._working(each) for each in self._directory.current.providers_of(centre))

    def is_down(self, centre: str) -> bool:
        if (provider := self.provider_of(centre)) is None:
            return self._monitor.lookout.is_down(centre)
        is_awaited = provider not in self._reports and time.monotonic() - self._started_at < STARTING_S
        return not (is_awaited or centre in self._working(provider))

    def nudge(self, owner: str) -> None:
        for link in self._links_to(owner):
            link.nudge()

    def signal(self, owner: str, signal: Signal) -> None:
        if link := self._best_link(owner):
            link.signal(signal)

    def fetch_photo(self, call_id: str, photo_id: str) -> bytes | None:
        """Of a guest call. It is scanned and re-encoded as a caller's own upload is, and then kept."""
        case, store = self._exchange.find(call_id), self._grounds.store
        with store.reading() as db:
            message = journal.find(db, photo_id)
            is_wanted = (
                message and message.event.subject == call_id and album.count(db, call_id) < album.PER_CALL
            )
        link = self._best_link(case.crossing.owner) if case and case.crossing.owner else None
        if not (link and is_wanted):
            return None
        try:
            with link.open("GET", f"/calls/{quote(call_id)}/photos/{quote(photo_id)}") as response:
                pixels, _ = self._darkroom.develop(response.read(MAX_BYTES + 1))
        except (*UNANSWERED, PhotoError) as error:
            log.warning("cannot take a photo from another provider: %s", error)
            return None
        with suppress(StoreError):
            store.write(lambda db: album.add(db, call_id, photo_id, pixels.jpeg))
        return pixels.jpeg

    def troubles(self) -> Troubles:
        is_settled = time.monotonic() - self._started_at > STARTING_S
        holds = {
            "provider-directory": self._directory.trouble or self._clash,
            "provider-down": is_settled and not all(self._is_linked(each.id) for each in self._peers()),
        }
        return {code: Grade.URGENT for code, held in holds.items() if held}

    def standing(self) -> dict[str, tuple[bool, int]]:
        """Whether each other provider is linked both ways, and at how many centres it can ring."""
        return {each.id: (self._is_linked(each.id), len(self._working(each.id))) for each in self._peers()}

    def _peers(self) -> list[Provider]:
        return [each for each in self._directory.current.providers if each.id != self._settings.own]

    def _is_only_ours(self, centre: str) -> bool:
        return self._directory.current.providers_of(centre) == {self._settings.own}

    def _is_linked(self, provider: str) -> bool:
        return self._is_heard(provider) and not all(link.is_lost() for link in self._links_to(provider))

    def _is_heard(self, provider: str) -> bool:
        return provider in self._reports and time.monotonic() - self._reports[provider].at < SILENCE_S

    def _working(self, provider: str) -> frozenset[str]:
        return self._reports[provider].centres if self._is_heard(provider) else frozenset()

    def _hear(self, provider: str, working: frozenset[str]) -> None:
        self._note(provider, working)
        self._tell_nodes((provider, working))

    def _note(self, provider: str, working: frozenset[str]) -> None:
        self._reports[provider] = _Report(time.monotonic(), working)

    def _links_to(self, provider: str) -> list[LinkClient]:
        return [link for (whose, _), links in self._links.items() if whose == provider for link in links]

    def _best_link(self, provider: str) -> LinkClient | None:
        return next(filter(LinkClient.is_up, self._links_to(provider)), None)

    def _make_round(self) -> None:
        self._directory.refresh()
        for peer in self._peers():
            if (peer.id, peer.urls) not in self._links:
                self._links[peer.id, peer.urls] = twins(peer.urls, partial(self._link, peer))
                for link in self._links[peer.id, peer.urls]:
                    threading.Thread(target=link.run, daemon=True).start()
        if (directory := self._directory.current) is not self._listed:
            self._clash = self._grounds.store.write(partial(_list_centres, directory))
            self._listed = directory

    def _link(self, peer: Provider, urls: Sequence[str]) -> LinkClient:
        guests = Guests(
            self._grounds, self._exchange, peer.id, self._monitor.intrusions.note, self._is_only_ours
        )
        link = LinkClient(
            urls,
            self._trust.line_to(peer.id),
            guests,
            is_wanted=lambda: any((each.id, each.urls) == (peer.id, peer.urls) for each in self._peers()),
            hello=wire.hello_out(self._grounds.settings.environment),
        )
        guests.took_page = partial(self._report, link)
        return link

    def _report(self, link: LinkClient) -> None:
        if time.monotonic() - self._reported_at.get(link, -math.inf) >= REPORT_S:
            self._reported_at[link] = time.monotonic()
            sightings, listed = self._monitor.lookout.sightings, self._directory.current.names
            able = (centre for centre, seen in sightings.items() if seen.is_watched and not seen.is_down)
            link.signal(wire.working_out(frozenset(able).intersection(listed)))


def _list_centres(directory: Directory, db: Database) -> str:
    """Calls are routed and transferred by the centre table. Returns what could not be put in it."""
    known, clash = centres.every(db), ""
    for centre, name in directory.names.items():
        try:
            if centre not in known:
                centres.save(db, Centre(id=centre, name=name))
            elif known[centre].name != name:
                raise InputError(f"the centre {centre!r} is {known[centre].name} here, not {name}")
        except InputError as error:
            log.error("the directory of providers disagrees with the centre table: %s", clash := str(error))
    return clash
