"""Which centre a call rings at. There is always an answer: no call is dropped for its position."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from appliance.rules.facts import Fact, Name, Slug
from appliance.rules.places import Place, Source

# A coarser fix is a guess from an IP address, and would ring a centre that knows nothing of the caller.
USABLE_ACCURACY_M = 10_000
NEIGHBOURS = 8


class Centre(Fact):
    id: Slug
    name: Name
    net119: bool = True
    backup: Slug | None = None


class Area(Fact):
    code: str
    name: str
    department: str | None = None
    centre: str | None = None


class Reason(StrEnum):
    COVERED = "covered"
    NO_CENTRE = "no-centre"  # nobody takes Net119 for the area
    NO_AREA = "no-area"  # at sea, abroad, or off this gateway's map
    NO_PACK = "no-pack"  # the gateway cannot read its boundaries
    NO_POSITION = "no-position"


class Route(Fact):
    centre: Slug
    centre_name: str
    reason: Reason
    area: Area | None = None
    near: tuple[Area, ...] = ()

    @property
    def inside(self) -> bool:
        """Within the centre's jurisdiction, as against 管轄外."""
        return self.reason is Reason.COVERED


def usable(place: Place) -> bool:
    if place.source is Source.GPS and place.fix:
        return place.fix.accuracy_m <= USABLE_ACCURACY_M
    return place.source is not Source.NONE


def route(
    place: Place, area: Area | None, near: Sequence[Area], covering: Centre | None, home: Centre
) -> Route:
    """`covering` is the centre that the department table names for the area, if we know it."""
    if not usable(place):
        centre, reason = home, Reason.NO_POSITION
    elif area is None:
        centre, reason = home, Reason.NO_AREA
    elif covering is None or not covering.net119:
        centre, reason = home, Reason.NO_CENTRE
    else:
        centre, reason = covering, Reason.COVERED
    # A neighbour under another centre is the one that matters, so it survives the cut.
    ours = area.centre if area else None
    neighbours = sorted(near, key=lambda other: other.centre == ours)[:NEIGHBOURS]
    return Route(centre=centre.id, centre_name=centre.name, reason=reason, area=area, near=tuple(neighbours))


def standing_in(home: Centre, centres: Mapping[str, Centre]) -> Centre:
    """The home centre or, if it has stopped taking Net119, the first of its backups that still does."""
    centre, tried = home, {home.id}
    while not centre.net119:
        if centre.backup is None or centre.backup not in centres or centre.backup in tried:
            return home
        centre = centres[centre.backup]
        tried.add(centre.id)
    return centre
