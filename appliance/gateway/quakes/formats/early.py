"""What the two formats of an early warning have in common."""

from datetime import datetime

from pydantic import ValidationError

from appliance.rules.quakes.telegrams import Basis, Hypocentre, Region


def basis(*, level: bool, assumed: bool, epicentre_rank: str) -> Basis:
    """The rank comes last, since the other two carry rank 1 as well."""
    if level:
        return "100-gal"
    if assumed:
        return "plum"
    return "one-station" if epicentre_rank == "1" else "network"


def hypocentre(lat: float, lon: float, depth_km: float | None) -> Hypocentre | None:
    try:
        return Hypocentre(lat=lat, lon=lon, depth_km=depth_km)
    except ValidationError:
        return None


def region(low: str, high: str, kind: str, arrival: datetime | None, *, warned: bool) -> Region:
    """`kind` is JMA's two digits: 1 for a warning; and 1 for arrived, or 9 for PLUM.

    With PLUM, the time is when that class was first predicted, and no arrival.
    """
    by_plum = kind[1:] == "9"
    return Region(
        low=low or None,
        high=high or None,
        warned=warned or kind[:1] == "1",
        arrival=None if by_plum else arrival,
        arrived=kind[1:] == "1",
        by_plum=by_plum,
    )
