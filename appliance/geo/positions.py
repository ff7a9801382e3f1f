"""Positions as they are typed into tables."""

import math
import re
import unicodedata

from appliance.geo.errors import GeoError

LAT_SPELLINGS = ("latitude", "緯度")
LON_SPELLINGS = ("longitude", "lng", "long", "経度")


def position(lat: str, lon: str) -> tuple[float, float]:
    north, east = number("lat", lat), number("lon", lon)
    if abs(north) > 90:
        raise GeoError(f"lat {lat} is outside -90 to 90; are lat and lon swapped?")
    if abs(east) > 180:
        raise GeoError(f"lon {lon} is outside -180 to 180")
    return north, east


def accuracy(text: str) -> float:
    """Metres; none stated is 0."""
    if not text:
        return 0
    text = re.sub(r"(?<=\d)\s*[mｍ]$", "", text)
    if re.fullmatch(r"\d+[,，]\d{3}", text):
        raise GeoError(f"accuracy_m {text} may be thousands or a decimal; write it without the comma")
    metres = number("accuracy_m", text)
    if metres < 0:
        raise GeoError(f"accuracy_m {text} is negative")
    return metres


def number(column: str, text: str) -> float:
    if not text:
        raise GeoError(f"{column} is empty")
    try:
        value = float(unicodedata.normalize("NFKC", text).replace("−", "-").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise GeoError(f"{column} {text[:20]!r} is not a number")
    return value
