"""What the alarmed earthquakes mean for the contacts, the speaker and the screen."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from appliance.rules.quakes import intensity
from appliance.rules.quakes.intensity import SCALE, rank
from appliance.rules.quakes.tracking import Track

CANCEL_S = 10
RESET_S = 3
SHOWN_S = 60  # after the sound has ended


class Script(NamedTuple):
    """Names of sounds. The opening is played once for each id, and then the refrain over and over."""

    id: str
    opening: tuple[str, ...]
    refrain: tuple[str, ...]


def in_order(tracks: Iterable[Track], steady: float) -> list[Track]:
    """Those to show. The first leads: a real one before any drill, then the strongest that sounds."""
    shown = [
        each
        for each in tracks
        if steady < _silent_from(each) + (SHOWN_S if each.status == "live" else RESET_S)
    ]
    real = [each for each in shown if each.status == "live"]
    if any(steady < _silent_from(each) for each in real):
        shown = real

    def precedence(track: Track) -> tuple[bool, bool, int, bool, float]:
        is_heard = steady < _silent_from(track)
        return is_heard, track.is_sounding(steady), rank(track.peak), track.warned, -track.ends

    return sorted(shown, key=precedence, reverse=True)


def contacts(shown: Iterable[Track], steady: float) -> dict[str, float]:
    """The signals that are on, each with the moment at which it ends unless it is renewed."""
    tracks, until = list(shown), dict[str, float]()
    for track in tracks:
        if steady < (ends := _silent_from(track)):
            until |= {name: max(ends, until.get(name, ends)) for name in ("quake-sound", *_signals(track))}
    reset_ends = max(map(_silent_from, tracks), default=steady - RESET_S) + RESET_S
    return until or ({"quake-reset": reset_ends} if steady < reset_ends else {})


def script(leader: Track, steady: float, *, figures: bool) -> Script | None:
    if steady >= _silent_from(leader):
        return None
    name = leader.key + "+" * leader.revivals
    marked = () if leader.status == "live" else (leader.status,)
    if leader.cancelled is not None:
        return Script(f"{name}/cancel", (*marked, "cancel", "cancel"), ())
    opening = [*marked, "chime", "warning" if leader.warned else "forecast"]
    if figures and leader.peak:
        opening.append(f"intensity-{intensity.slug(leader.peak)}")
        opening += ["or-more"] if leader.outlook.or_more else []
    if leader.outlook.doubts:
        opening.append("unsure")
    return Script(f"{name}/{leader.alarms}", tuple(opening), ("protect", *marked, "chime"))


def _silent_from(track: Track) -> float:
    return track.ends if track.cancelled is None else track.cancelled + CANCEL_S


def _signals(track: Track) -> Iterator[str]:
    """A drill or a test closes none of the contacts that a real one does."""
    if track.status != "live":
        yield from ["quake-drill"] if track.cancelled is None else []
    elif track.cancelled is not None:
        yield "quake-cancel"
    else:
        yield "quake"
        yield from ["quake-warning"] if track.warned else []
        yield from (f"quake-{intensity.slug(each)}" for each in SCALE[1 : rank(track.peak) + 1])
