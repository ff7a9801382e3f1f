"""What the gateway and a unit tell each other about a roll-out."""

from typing import Annotated, Literal

from pydantic import Field

from appliance.rules.facts import OR_NONE, Fact, like
from appliance.rules.releases import Progress, Version

OfferId = Annotated[str, like(r"[a-z0-9-]{1,40}", "an offer's id")]
Mishap = Literal[
    "no-room",  # on the unit's disk
    "unwritable",  # the updater's inbox
    "corrupt",  # what arrived had another checksum, twice
    "gone",  # from the gateway's shelf
]


class Offer(Fact):
    """It is in every page for as long as the unit is to fetch the bundle. A second try has another id."""

    id: OfferId
    version: Version
    sha256: Annotated[str, like(r"[0-9a-f]{64}", "a SHA-256")]
    size: Annotated[int, Field(gt=0)]


class Orders(Fact):
    """In a unit's pages from the gateway."""

    offer: Offer | None = None
    relied_on: bool = False  # by a centre that has no working unit, or else its own backup has none


NO_ORDERS = Orders()


class Delivery(Fact):
    """How far a unit has come with an offer."""

    offer: OfferId
    # Only once the updater has `taken` the bundle is its progress about this one, and not the one before.
    state: Literal["fetching", "handed", "taken", Mishap] = "fetching"
    percent: Annotated[int, Field(ge=0, le=100)] = 0


class UpdateNews(Fact):
    """In the heartbeat of a unit that takes updates."""

    progress: Annotated[Progress | None, OR_NONE] = None  # None while its updater has said nothing
    delivery: Annotated[Delivery | None, OR_NONE] = None
    hold: Annotated[str, Field(max_length=40)] = ""  # why it does not restart: see `restarts.Hold`
