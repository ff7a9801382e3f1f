"""A tone, and over it any announcement, through ALSA's `aplay`.

It is fed all the time, with silence when off. So a tone starts without a process to wait for, a card
that is unplugged is noticed before a call needs it, and the sound ends if the bridge is killed.
"""

import fcntl
import math
import os
import select
import struct
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Annotated, Literal, NamedTuple, cast

from pydantic import Field, ValidationInfo, field_validator

from firmware_bridge import sounds
from firmware_bridge.drivers import DEADLINE_S, Channel, Claim, DeviceError, Driver, Options
from firmware_bridge.messages import Announcement, Level
from firmware_bridge.sounds import FULL_SCALE, Sound, SoundError
from firmware_bridge.sounds.reciter import Reciter

RATE = 48_000
CHUNK_S = 0.02
SAMPLES = round(RATE * CHUNK_S)
_CHUNK = struct.Struct(f"<{SAMPLES}h")
PIPE_BYTES = 4096  # whatever waits in the pipe delays the tone
BUFFER_US = 100_000
PROOF_CHUNKS = 15  # more than the pipe and ALSA's buffer hold, so the card must have played some
TONE, VOICE = 1, "voice"
MIXED = 0.5  # of the tone, under a voice


class Repertoire(NamedTuple):
    sounds: Mapping[str, Sound]
    trouble: str = ""


class SpeakerOptions(Options):
    driver: Literal["speaker"]
    pcm: Annotated[str, Field(pattern=r"^[!-~]{1,200}$")] = "default"  # as `aplay -L` lists it
    tone_hz: Annotated[int, Field(ge=200, le=4000, multiple_of=50)] = 1000  # whole waves in a chunk
    chime: Path | None = None  # the site's own, beside the settings file
    amplifier_s: Annotated[float, Field(ge=0, le=5)] = 0  # from `quake-sound` closing to the first sound

    @field_validator("chime")
    @classmethod
    def _beside_the_file(cls, path: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path())
        return folder / path

    @cached_property
    def repertoire(self) -> Repertoire:
        """A chime that cannot be played gives way to ours, since nothing may keep a warning silent."""
        try:
            return Repertoire(sounds.recorded() | ({"chime": sounds.read(self.chime)} if self.chime else {}))
        except SoundError as error:
            return Repertoire(sounds.recorded(), str(error))

    @property
    def place(self) -> str:
        return f"the sound device {self.pcm}"

    @property
    def outputs(self) -> Sequence[Channel]:
        return (TONE, VOICE)

    @property
    def reads_back(self) -> bool:
        return False

    def open(self, claim: Claim) -> Driver:
        return Speaker(self)


@cache
def _tone(tone_hz: int, volume: int) -> bytes:
    peak = FULL_SCALE * volume / 100
    return _CHUNK.pack(*(round(peak * math.sin(math.tau * tone_hz * at / RATE)) for at in range(SAMPLES)))


def _mix(tone: bytes, voice: Sequence[int]) -> bytes:
    """Neither silences the other."""
    mixed = (round(MIXED * one) + other for one, other in zip(_CHUNK.unpack(tone), voice, strict=True))
    return _CHUNK.pack(*(max(-FULL_SCALE, min(each, FULL_SCALE)) for each in mixed))


class Speaker(Driver):
    def __init__(self, options: SpeakerOptions) -> None:
        self._tone_hz = options.tone_hz
        self._volume = 100
        self._levels: dict[Channel, Level] = {}
        self._announcement: Announcement | None = None
        self._reciter = Reciter(options.repertoire.sounds, RATE, options.amplifier_s)
        self._error: DeviceError | None = None
        self._closing = threading.Event()
        command = ["aplay", "--quiet", f"--device={options.pcm}", f"--buffer-time={BUFFER_US}"]
        command += ["--file-type=raw", "--format=S16_LE", "--channels=1", f"--rate={RATE}"]
        try:
            self._player = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        except OSError as error:
            raise DeviceError(f"aplay: {error.strerror}; install alsa-utils") from error
        self._pipe = cast(IO[bytes], self._player.stdin)
        self._complaints = cast(IO[bytes], self._player.stderr)
        fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        os.set_blocking(self._complaints.fileno(), False)
        self._feeder = threading.Thread(target=self._keep_feeding, name="speaker", daemon=True)
        try:
            for _ in range(PROOF_CHUNKS):
                self._feed()
        except DeviceError:
            self.close()
            raise
        self._feeder.start()

    def write(self, levels: Mapping[Channel, Level]) -> None:
        if self._error:
            raise self._error
        self._levels = self._levels | dict(levels)
        self._reciter.follow(self._announcement if self._levels.get(VOICE) == "on" else None)

    def set_announcement(self, announcement: Announcement | None) -> None:
        self._announcement = announcement

    def set_volume(self, percent: int) -> None:
        self._volume = percent

    def close(self) -> None:
        self._closing.set()
        self._player.kill()
        with suppress(subprocess.TimeoutExpired):
            self._player.wait(DEADLINE_S)
        if self._feeder.is_alive():
            self._feeder.join()
        self._pipe.close()
        self._complaints.close()

    def _keep_feeding(self) -> None:
        try:
            # The card sets the pace. This pause only keeps one that takes anything from using a whole core.
            while not self._closing.wait(CHUNK_S / 4):
                self._feed()
        except DeviceError as error:
            self._error = error

    def _feed(self) -> None:
        if not select.select([], [self._pipe], [], DEADLINE_S)[1]:
            raise DeviceError("the sound device has stopped playing")
        tone = _tone(self._tone_hz, self._volume if self._levels.get(TONE) == "on" else 0)
        voice = self._reciter.take(SAMPLES)
        try:
            os.write(self._pipe.fileno(), _mix(tone, voice) if voice else tone)
        except OSError as error:
            said = (self._complaints.read() or b"").decode(errors="replace").strip()
            raise DeviceError(said.rpartition("\n")[2] or "aplay has ended") from error
