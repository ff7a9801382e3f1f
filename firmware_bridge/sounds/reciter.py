"""An announcement as a stream of samples."""

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import chain, cycle, islice, repeat

from firmware_bridge.messages import Announcement
from firmware_bridge.sounds import Sound


class Reciter:
    """One thread tells it what to say, and another takes the samples."""

    def __init__(self, sounds: Mapping[str, Sound], rate: int, amplifier_s: float) -> None:
        self._sounds = sounds
        self._rate = rate
        self._warm_up = round(amplifier_s * rate)
        self._id: str | None = None
        self._samples: Iterator[int] = iter(())
        self._warming = 0
        self._opened: deque[str] = deque(maxlen=100)

    def follow(self, announcement: Announcement | None) -> None:
        """The same one again goes on from where it is. Another cuts in, with the amplifier already warm."""
        if announcement is None:
            self._id, self._samples = None, iter(())
        elif announcement.id != self._id:
            if self._id is None:
                self._warming = self._warm_up
            opening, refrain = (
                [self._sounds[name] for name in names if name in self._sounds]
                for names in (announcement.opening, announcement.refrain)
            )
            if announcement.id in self._opened:  # it had given way to a stronger earthquake
                opening = []
            self._id = announcement.id
            self._opened.append(announcement.id)
            self._samples = chain.from_iterable(
                each.at(self._rate) for each in chain(opening, cycle(refrain))
            )

    def take(self, count: int) -> list[int] | None:
        """None while there is nothing to say."""
        if self._id is None:
            return None
        silent = min(self._warming, count)
        self._warming -= silent
        return list(islice(chain(repeat(0, silent), self._samples, repeat(0)), count))
