"""When each unit was last heard, and what it said. It is kept by name, since a unit may hold two links."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from peewee import chunked

from appliance.gateway.cluster.mesh import Mesh
from appliance.rules.heartbeat import EVERY_S, Heartbeat

Name = tuple[str, str]  # centre and unit
_WITHOUT_HEARTBEAT_S = 3 * EVERY_S
_TOLD_AT_ONCE = 100


@dataclass(slots=True)
class Signs:
    heard_at: float = -math.inf
    heartbeat: Heartbeat | None = None
    asked_at: float = -math.inf
    asking_since: float = -math.inf  # for pages, without a break and without a heartbeat
    is_hearsay: bool = False  # from another node


class Vitals:
    def __init__(self, mesh: Mesh | None = None) -> None:
        self._signs: defaultdict[Name, Signs] = defaultdict(Signs)
        self._untold: dict[Name, Heartbeat | None] = {}
        mesh = mesh or Mesh()
        self._tell = mesh.topic("heartbeats", list[tuple[Name, Heartbeat | None]], self._hear_from_node)
        mesh.keep_doing(self._tell_nodes)

    def of(self, name: Name) -> Signs:
        return self._signs[name]

    def alive(self, centre: str, units: Iterable[str]) -> list[str]:
        since = time.monotonic() - _WITHOUT_HEARTBEAT_S
        return [unit for unit in units if self._signs[centre, unit].heard_at > since]

    def hear(self, name: Name, heartbeat: Heartbeat) -> None:
        signs = self._signs[name]
        signs.heard_at = signs.asking_since = time.monotonic()
        signs.heartbeat = self._untold[name] = heartbeat
        signs.is_hearsay = False

    def talks_elsewhere(self, name: Name) -> bool:
        return self._signs[name].is_hearsay

    def note_asking(self, name: Name) -> None:
        """A unit of a release that sends no heartbeat still rings, and must not be taken for dead."""
        signs, now = self._signs[name], time.monotonic()
        if now - signs.asked_at > _WITHOUT_HEARTBEAT_S:
            signs.asking_since = now
        signs.asked_at = now
        if now - signs.asking_since > _WITHOUT_HEARTBEAT_S:
            signs.heard_at, signs.heartbeat, signs.is_hearsay = now, None, False
            self._untold[name] = None

    def _tell_nodes(self) -> None:
        untold, self._untold = list(self._untold.items()), {}
        for some in chunked(untold, _TOLD_AT_ONCE):
            self._tell(some)

    def _hear_from_node(self, heard: list[tuple[Name, Heartbeat | None]]) -> None:
        for name, heartbeat in heard:
            signs = self._signs[name]
            signs.heard_at = signs.asking_since = time.monotonic()
            signs.heartbeat, signs.is_hearsay = heartbeat, True
