"""`[quakes]` in `desk.toml`: where the centre is. When it alarms is set on a page."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from appliance.rules.facts import AreaCode, Name, like
from appliance.rules.quakes.point import Bedrock
from appliance.rules.quakes.telegrams import Place
from appliance.runtime.config import LocalPath, Settings

RegionCode = Annotated[str, BeforeValidator(str), like(r"[0-9]{3}", "three digits, such as 520")]


class PointSettings(Settings):
    licence_holder: Name
    licence_number: Annotated[Name, BeforeValidator(str)]
    site_factor: Annotated[float, Field(ge=0.3, le=6)]
    bedrock: Bedrock  # no default, since a factor for the one is far off with the other
    travel_times: LocalPath = Path("travel-times.txt")


class QuakeSettings(Settings):
    region: RegionCode
    lat: Annotated[float, Field(ge=20, le=46)]
    lon: Annotated[float, Field(ge=122, le=154)]
    coasts: Annotated[tuple[RegionCode, ...], Field(max_length=100)] = ()
    areas: Annotated[
        tuple[AreaCode, ...], Field(max_length=200)
    ] = ()  # by default, those that the pack gives
    point: PointSettings | None = None

    @property
    def place(self) -> Place:
        return Place(lat=self.lat, lon=self.lon)
