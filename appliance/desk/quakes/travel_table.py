"""The licensed point forecast's table, as a file."""

from pathlib import Path

from appliance.desk.quakes.settings import PointSettings, QuakeSettings
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.travel import TravelTimes
from appliance.runtime import config
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably

MAX_BYTES = 4 << 20


def site(settings: QuakeSettings | None) -> Site | None:
    """None with no licence."""
    if not (settings and (point := settings.point)):
        return None
    table, _ = _read(point.travel_times)
    return Site(settings.place, point.site_factor, point.bedrock, table)


def keep(file: Path, point: PointSettings) -> TravelTimes:
    table, text = _read(file)
    write_durably(point.travel_times, text.encode())
    return table


def _read(file: Path) -> tuple[TravelTimes, str]:
    try:
        with file.open("rb") as opened:
            content = opened.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES >> 20} MB")
        text = config.decode(content)
        return TravelTimes.parse(text), text
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error
    except ValueError as error:
        cause = "it is not text" if isinstance(error, UnicodeError) else error
        raise InputError(f"{file} is no travel-time table: {cause}") from None
