"""The chime and the spoken phrases. They are recorded beforehand, so a warning waits for no synthesiser."""

import sys
import wave
from array import array
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from firmware_bridge.messages import SOUNDS

LONGEST_S = 10
FULL_SCALE = 32767


class SoundError(Exception):
    """The file cannot be played."""


class Sound(NamedTuple):
    rate: int
    samples: "array[int]"

    def at(self, rate: int) -> Iterator[int]:
        """Its samples at another rate, worked out only as they are needed."""
        samples, step = self.samples, self.rate / rate
        for number in range(int((len(samples) - 1) / step)):
            before, share = divmod(number * step, 1)
            one, other = samples[int(before)], samples[int(before) + 1]
            yield int(one + (other - one) * share)


@cache
def recorded() -> dict[str, Sound]:
    return {path.stem: read(path) for path in SOUNDS.glob("*.wav")}


def read(path: Path) -> Sound:
    """Of a stereo file, the left channel."""
    try:
        with wave.open(str(path)) as file:
            rate, channels, width = file.getframerate(), file.getnchannels(), file.getsampwidth()
            if not 8000 <= rate <= 192_000 or channels > 2 or file.getnframes() > LONGEST_S * rate:
                raise SoundError(f"{path.name} must be mono or stereo, and last {LONGEST_S} s at most")
            frames = file.readframes(LONGEST_S * rate)
    except OSError as error:
        raise SoundError(f"{path.name}: {error.strerror}") from error
    except (wave.Error, EOFError) as error:
        raise SoundError(f"{path.name} must be a WAV file of plain PCM") from error
    stride = width * channels
    frames = frames[: len(frames) - len(frames) % stride]
    if width == 1:
        samples = array("h", ((each - 128) << 8 for each in frames[::stride]))
    else:
        top = bytearray(2 * len(frames) // stride)
        top[0::2], top[1::2] = frames[width - 2 :: stride], frames[width - 1 :: stride]
        samples = array("h", top)
        if sys.byteorder == "big":
            samples.byteswap()
    if not any(samples):
        raise SoundError(f"{path.name} is silent")
    return Sound(rate, samples)
