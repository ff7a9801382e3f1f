"""JMA's scale of seismic intensity (震度)."""

from bisect import bisect_right
from typing import Literal, get_args

Intensity = Literal["0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"]
SCALE: tuple[Intensity, ...] = get_args(Intensity)
_LOWER_BOUNDS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)


def known(written: str | None) -> Intensity | None:
    """None for 不明, `over` and whatever else is no class."""
    return next((each for each in SCALE if each == written), None)


def rank(intensity: Intensity | None) -> int:
    return -1 if intensity is None else SCALE.index(intensity)


def strongest(*intensities: Intensity | None) -> Intensity | None:
    return max(intensities, key=rank, default=None)


def of_instrumental(value: float) -> Intensity:
    return SCALE[bisect_right(_LOWER_BOUNDS, value)]


def slug(intensity: Intensity) -> str:
    """As it stands in the name of a signal or a sound."""
    return intensity.replace("-", "-lower").replace("+", "-upper")
