"""The telegrams that still matter, for the units to follow. It is all in memory, so no page waits for it."""

import secrets
import time
from collections.abc import Hashable
from typing import NamedTuple

from appliance.rules.quakes import bulletins
from appliance.rules.quakes.deliveries import Delivery, Position
from appliance.rules.quakes.telegrams import BULLETINS, Concerns, Telegram

EARLY_S = 600  # for as long as an early warning or its cancel could still be acted on
PAGE = 20
MOST = 5000


class _Kept(NamedTuple):
    seq: int
    delivery: Delivery
    places: frozenset[tuple[str, str]]
    until: float


def life_s(telegram: Telegram) -> float:
    return bulletins.STANDS[telegram.kind].total_seconds() if telegram.kind in BULLETINS else EARLY_S


class Recent:
    def __init__(self) -> None:
        self.head = Position(run=secrets.token_hex(4))
        self._kept: dict[Hashable, _Kept] = {}  # oldest first

    def add(self, delivery: Delivery, age_s: float = 0) -> None:
        """A bulletin replaces the last of its series for the same places, if that is not the newer."""
        telegram = delivery.telegram
        places = frozenset(item.place for item in telegram.items)
        key = (telegram.status, telegram.series, telegram.event_id, places) if places else delivery.id
        last = self._kept.get(key)
        if last is None or not bulletins.is_overtaken(telegram, last.delivery.telegram):
            self.head = Position(run=self.head.run, seq=self.head.seq + 1)
            self._kept.pop(key, None)
            self._kept[key] = _Kept(
                self.head.seq, delivery, places, time.monotonic() + life_s(telegram) - age_s
            )

    def after(self, position: Position, concerns: Concerns) -> tuple[list[Delivery], Position]:
        """What concerns a centre, and the position of whoever has it."""
        seq, unseen = position.seq if position.run == self.head.run else 0, []
        for kept in reversed(self._kept.values()):
            if kept.seq <= seq:
                break
            if not kept.places or not kept.places.isdisjoint(concerns.places):
                unseen.append(kept)
        first = unseen[::-1][:PAGE]
        end = self.head if len(first) == len(unseen) else Position(run=self.head.run, seq=first[-1].seq)
        return [each.delivery.narrowed(concerns) for each in first], end

    def forget_old(self) -> None:
        now = time.monotonic()
        self._kept = {key: kept for key, kept in list(self._kept.items())[-MOST:] if now < kept.until}
