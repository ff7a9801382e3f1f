"""A telegram, whichever format and feed it came by. What is unknown, or only a dummy, is None."""

import hashlib
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field

from appliance.rules.facts import OR_NONE, Fact
from appliance.rules.quakes import intensity
from appliance.rules.quakes.intensity import Intensity

Kind = Literal["forecast", "warning", "link-test", "intensity", "tsunami", "weather", "other"]
Status = Literal["live", "drill", "test"]
# What an early warning rests on: a hypocentre from several stations or from one, the shaking that has been
# measured so far (PLUM), or one station that passed 100 gal. The last two come with a dummy hypocentre.
Basis = Literal["network", "one-station", "plum", "100-gal"]
EARLY: tuple[Kind, ...] = ("forecast", "warning")
BULLETINS: tuple[Kind, ...] = ("intensity", "tsunami", "weather")
Text = Annotated[str, Field(max_length=2000)]
Code = Annotated[str, Field(max_length=64)]


class Place(Fact):
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-180, le=180)]


class Hypocentre(Place):
    depth_km: Annotated[float, Field(ge=0, le=1000)] | None = None


class Region(Fact):
    """JMA's forecast for one of its 188 regions (細分区域)."""

    low: Code | None = None  # both as JMA writes them, so `high` may be `over`
    high: Code | None = None
    warned: bool = False
    arrival: AwareDatetime | None = None  # of the S wave
    arrived: bool = False
    by_plum: bool = False

    @property
    def upper_bound(self) -> Intensity | None:
        """`over` means the lower bound or more, and not 7."""
        return intensity.strongest(intensity.known(self.low), intensity.known(self.high))


class Item(Fact):
    """One thing that a bulletin says of one place."""

    scope: Literal["region", "area", "coast"]
    code: Code  # an area's has seven digits, of which the first five are its municipality's
    name: Text
    hazard: Code = ""  # tells apart the several things that may be said of one place
    says: Text = ""  # in JMA's words, and empty where nothing is in force
    severity: int = 0  # above 0, the room must announce it

    @property
    def place(self) -> tuple[str, str]:
        return self.scope, self.code[:5]


class Concerns(Fact):
    """The places of one centre."""

    region: Code = ""
    areas: Annotated[frozenset[Code], Field(max_length=500)] = frozenset()
    coasts: Annotated[frozenset[Code], Field(max_length=100)] = frozenset()

    @cached_property
    def places(self) -> frozenset[tuple[str, str]]:
        own = {"region": frozenset([self.region]), "area": self.areas, "coast": self.coasts}
        return frozenset((scope, code) for scope, codes in own.items() for code in codes)


class Telegram(Fact):
    kind: Kind
    series: Text  # JMA's title for the type. Each type numbers its reports by itself.
    status: Status = "live"
    issued: AwareDatetime
    event_id: Code | None = None
    serial: Annotated[int, Field(ge=0, lt=10**6)] | None = None
    cancel: bool = False
    final: bool = False
    headline: Text = ""

    origin_time: AwareDatetime | None = None
    epicentre: Text = ""
    hypocentre: Hypocentre | None = None
    magnitude: Annotated[Annotated[float, Field(ge=-2, le=10)] | None, OR_NONE] = None
    basis: Basis = "network"
    regions: dict[Code, Region] = Field(default_factory=dict)
    items: tuple[Item, ...] = ()

    @property
    def id(self) -> str:
        """The same by whichever feed it came."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:32]

    def marked_test(self) -> Self:
        """By its envelope, which outranks a body that says that it is live."""
        return self.model_copy(update={"status": "test"}) if self.status == "live" else self

    def narrowed(self, concerns: Concerns) -> Self:
        """With only what it says of those places."""
        items = tuple(item for item in self.items if item.place in concerns.places)
        regions = {code: each for code, each in self.regions.items() if code == concerns.region}
        return type(self)(**dict(self) | {"items": items, "regions": regions})
