"""What the desk and the bridge say to each other: one JSON line each way, in turn."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Level = Literal["off", "on", "flash"]

REPEAT_S = 0.5  # the desk repeats itself at least this often
SILENCE_S = 3.0  # after which each end takes the other for dead
LINE_BYTES = 64 * 1024


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    def encode(self) -> bytes:
        return self.model_dump_json().encode() + b"\n"


class Wanted(_Message):
    """The whole wanted state. An output that is not named is wanted off."""

    outputs: dict[str, Level]


class Report(_Message):
    """What the devices show, and the outputs whose device does not answer."""

    outputs: dict[str, Level]
    offline: tuple[str, ...] = ()
