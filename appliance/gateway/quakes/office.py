"""The parts that distribute telegrams, put together, and the units that follow them."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import NamedTuple, NoReturn

from pydantic import JsonValue

from appliance.gateway.calls.records import centre_feed
from appliance.gateway.features import Feature, Grounds
from appliance.gateway.fleet.vitals import Name
from appliance.gateway.quakes import archive
from appliance.gateway.quakes.feeds import Feed
from appliance.gateway.quakes.feeds.dmdata import Dmdata
from appliance.gateway.quakes.feeds.jma_socket import JmaSocket
from appliance.gateway.quakes.intake import Intake
from appliance.gateway.quakes.settings import DmdataSettings
from appliance.rules.fleet import Grade, Troubles
from appliance.rules.quakes import deliveries
from appliance.rules.quakes.deliveries import Drill, FeedState, Following, News, Position
from appliance.runtime import clock, serving
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.link.protocol import Signal

log = logging.getLogger(__name__)
WRITE_S, FORGET_S, FEEDS_S = 1, 10, 0.1


@dataclass(slots=True)
class _Follower:
    said: Following
    clear_until: Position  # nothing before this concerns it
    quiet: dict[str, JsonValue] | None = None  # its last news that held nothing, and the feeds' state in it
    feeds: tuple[FeedState, ...] = ()


class SentDrill(NamedTuple):
    drill: Drill
    at: datetime
    to: Name | None  # None is everybody


class QuakeOffice:
    def __init__(self, grounds: Grounds) -> None:
        self.to_every_unit: Callable[[Signal], None] = lambda _: None
        self.store = grounds.store
        self.last_drill: SentDrill | None = None
        self._board = grounds.board
        self._intake = intake = Intake(grounds.store, lambda signal: self.to_every_unit(signal), grounds.mesh)
        self._feeds: list[Feed] = [
            Dmdata(each, intake) if isinstance(each, DmdataSettings) else JmaSocket(each, intake)
            for each in grounds.settings.quake_feeds
        ]
        self._followers: dict[Name, _Follower] = {}
        self._feeds_read: tuple[float, tuple[FeedState, ...]] = -math.inf, ()
        self._is_clustered, mesh = bool(grounds.mesh.peers), grounds.mesh
        self._feeds_elsewhere = mesh.gossip("quake-feeds", tuple[FeedState, ...], self._own_feeds)
        self._tell_following = mesh.topic("following", tuple[Name, Following], lambda news: self._note(*news))
        self._drill_elsewhere = mesh.topic("drill", Signal, lambda signal: self.to_every_unit(signal))
        mesh.on_meeting(self._tell_of_followers)

    def feature(self) -> Feature:
        return Feature(sweeps=[archive.sweep])

    def open_feeds(self) -> list[serving.Task]:
        intake = self._intake
        if not (self._feeds or self._is_clustered):
            return []
        return [
            *(each.open() for each in self._feeds),
            self._read_bulletins,
            serving.every(WRITE_S, intake.unwritten.make_round),
            serving.every(FORGET_S, intake.recent.forget_old),
        ]

    def feeds(self) -> tuple[FeedState, ...]:
        """A feed works if it works on any node."""
        best: dict[str, FeedState] = {}
        for state in chain(self._own_feeds(), *self._feeds_elsewhere().values()):
            if state.name not in best or not state.trouble:
                best[state.name] = state
        return tuple(best.values())

    def troubles(self) -> Troubles:
        lost = [bool(each.trouble) for each in self.feeds()]
        troubles = {"quake-gateway-clock": Grade.URGENT} if self._intake.clock.is_in_doubt else {}
        if any(lost):
            troubles |= {"quake-feeds": Grade.URGENT} if all(lost) else {"quake-feed": Grade.ADVISORY}
        return troubles

    def hear(self, name: Name, following: Following) -> None:
        self._note(name, following)
        self._tell_following((name, following))

    def news(self, name: Name) -> JsonValue:
        """For every page to a unit. What concerns it repeats until it says that it has come further."""
        if (follower := self._followers.get(name)) is None:
            return None
        recent, feeds = self._intake.recent, self._recent_feeds()
        if follower.quiet is None or follower.clear_until is not recent.head or follower.feeds != feeds:
            due, end = recent.after(follower.clear_until, follower.said.concerns)
            news = News(
                now=self._intake.clock.now(),
                feeds=feeds,
                since=follower.said.position,
                until=end,
                deliveries=tuple(due),
            ).model_dump(mode="json", exclude_defaults=True)
            if not due:
                follower.clear_until, follower.feeds, follower.quiet = end, feeds, news
            return news
        return follower.quiet | {"now": self._intake.clock.now().isoformat()}

    def followers(self) -> list[Name]:
        return sorted(self._followers)

    def send_drill(self, by: Actor, to: Name | None, asked: Drill) -> None:
        drill = asked.model_copy(update={"id": secrets.token_hex(8), "unit": to[1] if to else None})
        whom = "/".join(to) if to else "*"
        self.store.write(
            lambda db: audit.security(db, by, "quake.drilled", whom, drill.status, drill.intensity)
        )
        self.last_drill = SentDrill(drill, clock.now(), to)
        signal = Signal(name=deliveries.DRILL, body=drill.model_dump())
        if to:
            self._board.signal(centre_feed(to[0]), signal)
        else:
            self.to_every_unit(signal)
            self._drill_elsewhere(signal)

    def answers(self, sent: SentDrill) -> dict[Name, bool | None]:
        """Whether it sounded at each unit, or None where there is no word of it."""
        said = {name: each.said for name, each in self._followers.items() if sent.to in (None, name)}
        return {
            name: each.drill_sounded if each.drill == sent.drill.id else None for name, each in said.items()
        }

    def _recent_feeds(self) -> tuple[FeedState, ...]:
        """The same object for as long as they stay the same, which is quick to compare."""
        read_at, last = self._feeds_read
        if (now := time.monotonic()) - read_at > FEEDS_S:
            self._feeds_read = now, last if (feeds := self.feeds()) == last else feeds
        return self._feeds_read[1]

    def _own_feeds(self) -> tuple[FeedState, ...]:
        return tuple(FeedState(name=each.name, trouble=each.trouble()) for each in self._feeds)

    def _note(self, name: Name, following: Following) -> None:
        self._followers[name] = _Follower(following, following.position)

    def _tell_of_followers(self) -> None:
        for name, follower in self._followers.items():
            self._tell_following((name, follower.said))

    def _read_bulletins(self) -> NoReturn:
        threading.Thread(target=self._recall, daemon=True).start()
        self._intake.read_bulletins()

    def _recall(self) -> None:
        try:
            self._intake.recall()
        except Exception:
            log.exception("cannot recall the telegrams from before the restart")
