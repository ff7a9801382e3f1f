"""What the gateway and a unit tell each other about telegrams. `docs/link.md` has the conversation."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from appliance.rules.facts import OR_NONE, Fact
from appliance.rules.quakes.intensity import Intensity
from appliance.rules.quakes.telegrams import Code, Concerns, Telegram

EXPRESS, DRILL, FOLLOWING = "quake", "quake-drill", "quake-following"  # the names of the signals
LEAD_S = 20


class Delivery(Fact):
    id: Code  # of the whole telegram, however it has been narrowed
    telegram: Telegram

    @classmethod
    def of(cls, telegram: Telegram) -> "Delivery":
        return cls(id=telegram.id, telegram=telegram)

    def narrowed(self, concerns: Concerns) -> "Delivery":
        return Delivery(id=self.id, telegram=self.telegram.narrowed(concerns))


class Express(Fact):
    """An early warning on its way to every unit, before anything is written."""

    delivery: Delivery
    now: AwareDatetime  # at the gateway


class Drill(Fact):
    """An order to invent an earthquake. Each unit puts it near its own centre."""

    id: Code
    status: Literal["drill", "test"] = "drill"
    intensity: Intensity = "5+"
    lead_s: Annotated[int, Field(ge=0, le=120)] = LEAD_S
    unit: Code | None = None  # of the centre that hears this, or else both


class Position(Fact):
    """A place among the gateway's recent telegrams. Their numbers begin again with each run."""

    run: Code = ""
    seq: int = 0


class Following(Fact):
    """From a unit: how far it has come, what it wants, and what came of the last drill."""

    position: Position
    concerns: Concerns
    drill: Code = ""
    drill_sounded: bool = False


class FeedState(Fact):
    name: str
    trouble: str = ""


class News(Fact):
    """On every page to a unit that follows."""

    now: AwareDatetime  # at the gateway
    feeds: tuple[FeedState, ...] = ()
    since: Position  # as the unit last said
    until: Position  # that of whoever has taken these in
    deliveries: tuple[Annotated[Delivery | None, OR_NONE], ...] = ()
