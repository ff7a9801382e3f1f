"""Events that have been passed on but are not yet on disk. Every node has them all.

Their senders keep them too. This copy lets each side see the other's meanwhile, and fixes the order in which
they will be stored.
"""

from collections.abc import Iterable, Iterator, Sequence

from peewee import chunked
from pydantic import BaseModel

from appliance.gateway.cluster.mesh import Mesh
from appliance.runtime.events import Event
from appliance.runtime.journal import Standing
from appliance.runtime.link.switchboard import Switchboard

MOST = 20_000
TOLD_AT_ONCE = 50


class Unstored(BaseModel, frozen=True):
    event: Event
    # That it is to have. An early one is from a call's owner, which could not store it, and nor must we.
    standing: Standing
    owner: str | None
    feeds: tuple[str, ...]  # whose followers are shown it
    order: int = 0  # within its call

    @property
    def key(self) -> tuple[str, Standing]:
        return self.event.id, self.standing


class Tray:
    def __init__(self, board: Switchboard, mesh: Mesh) -> None:
        self._board = board
        self._calls: dict[str, dict[tuple[str, Standing], Unstored]] = {}
        self._rumours: dict[str, dict[str, list[Unstored]]] = {}  # by owner, and then by call
        self._shown: dict[str, dict[str, None]] = {}  # the calls under each feed
        self._tell = mesh.topic("unstored", list[Unstored], self._take)
        mesh.on_meeting(lambda: self._tell_of([each for call in self.calls() for each in self.of(call)]))

    def __len__(self) -> int:
        return sum(map(len, self._calls.values()))

    def calls(self) -> list[str]:
        return list(self._calls)

    def calls_in(self, feed: str) -> list[str]:
        return list(self._shown.get(feed, ()))

    def of(self, call_id: str) -> list[Unstored]:
        return sorted(self._calls.get(call_id, {}).values(), key=lambda each: (each.order, each.key))

    def rumours_of(self, call_id: str) -> list[Unstored]:
        return [each for calls in self._rumours.values() for each in calls.get(call_id, ())]

    def add(self, events: Iterable[Unstored]) -> bool:
        """After all that their calls have so far. False if there is no room."""
        if len(self) >= MOST:
            return False
        added = []
        for each in events:
            held = self._calls.setdefault(each.event.subject, {})
            if each.key not in held:
                last = max((other.order for other in held.values()), default=0)
                added.append(held.setdefault(each.key, each.model_copy(update={"order": last + 1})))
        self._show(added)
        self._tell_of(added)
        return True

    def remove(self, stored: Sequence[Unstored]) -> None:
        for each in stored:
            self._calls.get(each.event.subject, {}).pop(each.key, None)
        if stored:
            self._calls = {call: held for call, held in self._calls.items() if held}
            self._index()

    def hear_rumours(self, owner: str, rumours: Sequence[Unstored]) -> None:
        """In place of the last. Each node has its own link to the owner, so the others need not be told."""
        known = {each.key for events in self._rumours.pop(owner, {}).values() for each in events}
        for each in rumours:
            self._rumours.setdefault(owner, {}).setdefault(each.event.subject, []).append(each)
        if known or rumours:
            self._index()
            self._show([each for each in rumours if each.key not in known])

    def _take(self, told: list[Unstored]) -> None:
        """Two nodes may each have taken an event in. Both then keep the same copy."""
        for each in told:
            held = self._calls.setdefault(each.event.subject, {})
            rival = held.get(each.key, each)
            first = min(rival, each, key=lambda copy: (copy.order, copy.event.at))
            held[each.key] = first.model_copy(update={"feeds": tuple({*rival.feeds, *each.feeds})})
        self._show(told)

    def _tell_of(self, events: Sequence[Unstored]) -> None:
        for some in chunked(events, TOLD_AT_ONCE):
            self._tell(some)

    def _show(self, events: Sequence[Unstored]) -> None:
        for each in events:
            for feed in each.feeds:
                self._shown.setdefault(feed, {})[each.event.subject] = None
                self._board.wake_here(feed)

    def _index(self) -> None:
        self._shown = {}
        for each in self._all():
            for feed in each.feeds:
                self._shown.setdefault(feed, {})[each.event.subject] = None

    def _all(self) -> Iterator[Unstored]:
        yield from (each for held in self._calls.values() for each in held.values())
        yield from (each for calls in self._rumours.values() for events in calls.values() for each in events)
