"""The code format of an early warning. Its words are split by white space, and `/` stands for unset."""

import re
from datetime import datetime, timedelta

from appliance.gateway.quakes.formats import early
from appliance.gateway.quakes.formats.errors import ForeignError, TelegramError
from appliance.rules.quakes.telegrams import Hypocentre, Region, Status, Telegram
from appliance.runtime.clock import JST

MAX_CHARS = 64 * 1024
LEVEL, WARNINGS, CANCELS = "35", ("47", "48"), ("39", "48")
STATUSES: dict[str, Status] = {
    "00": "live",
    "10": "live",
    "01": "drill",
    "11": "drill",
    "20": "test",
    "30": "test",
}
_HEAD = re.compile(
    r"(?<!\S)(?P<type>3[5-9]|4[78]) \d\d (?P<status>\d\d) (?P<issued>\d{12}) C\d\d (?P<origin>\S{12}) "
    r"ND(?P<event>\d{14}) NC(?:PN|N(?P<stage>\S))(?P<serial>[0-9A-Z]\d)(?!\S)",
    re.ASCII,
)
_BEGINNING = re.compile(r"(?<!\S)(3[5-9]|4[78]) \d\d \d\d ")
_SOURCE = re.compile(
    r" (?P<lat>[NS]\d{3}|/{4}) (?P<lon>[EW]\d{4}|/{5}) (?P<depth>\d{3}|///) (?P<magnitude>\d\d|//) \S\S "
    r"RK(?P<ranks>\S{5}) RT(?P<facts>\S{5}) RC\S{5}",
    re.ASCII,
)
_BLOCK = re.compile(r" EBI(.*?) (?:ECI|EII|9999=)")
_REGION = re.compile(r" (\d{3}) S(\S\S)(\S\S) (\d{6}|/{6}) (\S\S)", re.ASCII)
_WARNED = re.compile(r" PBI((?: \d{3}(?!\S))*)", re.ASCII)


def read(content: str) -> Telegram:
    """Whatever envelope it has is passed over."""
    text = " ".join(content[:MAX_CHARS].replace("\x02", " ").replace("\x03", " ").split())
    if not (head := _HEAD.search(text)):
        if _BEGINNING.search(text[:200]):
            raise TelegramError("its first lines are cut short or garbled")
        raise ForeignError("it is neither JMA's XML nor a code telegram")
    body, end, _ = text[head.end() :].partition(" 9999=")
    issued, status = _moment(head["issued"]), STATUSES.get(head["status"])
    if not end:
        raise TelegramError("it has no end mark, so it has been cut short")
    if not (issued and status):
        raise TelegramError("its time or its status cannot be read")
    is_warning = head["type"] in WARNINGS
    heading = Telegram(
        kind="link-test" if head["status"] == "20" else "warning" if is_warning else "forecast",
        series="code warning" if is_warning else "code forecast",
        status=status,
        issued=issued,
        event_id=head["event"],
        serial=int(head["serial"][0], 36) * 10 + int(head["serial"][1]),  # A0 is taken to follow 99
        cancel=head["type"] in CANCELS or head["status"] in ("10", "11"),
        final=head["stage"] == "9",
    )
    if heading.cancel or heading.kind == "link-test":
        return heading
    return Telegram.model_validate(dict(heading) | _forecast(head, body + end, issued))


def _forecast(head: re.Match[str], body: str, issued: datetime) -> dict[str, object]:
    if not (source := _SOURCE.search(body)):
        raise TelegramError("its hypocentre is garbled")
    ranks, is_level = source["ranks"], head["type"] == LEVEL
    is_assumed = source["facts"][2] == "9" or ranks[2] == "8"
    basis = early.basis(level=is_level, assumed=is_assumed, epicentre_rank=ranks[0])
    is_dummy = is_level or is_assumed
    return {
        "basis": basis,
        "origin_time": None if is_level else _moment(head["origin"]),
        "hypocentre": None if is_dummy else _hypocentre(source),
        "magnitude": None if is_dummy or "/" in source["magnitude"] else int(source["magnitude"]) / 10,
        "regions": _regions(body, None if is_dummy else issued),
    }


def _hypocentre(source: re.Match[str]) -> Hypocentre | None:
    if "/" in source["lat"] + source["lon"]:
        return None
    lat, lon = (int(each[1:]) / (-10 if each[0] in "SW" else 10) for each in source.group("lat", "lon"))
    return early.hypocentre(lat, lon, None if "/" in source["depth"] else int(source["depth"]))


def _regions(body: str, issued: datetime | None) -> dict[str, Region]:
    """With no `issued`, no arrival is read."""
    block, listed = _BLOCK.search(body), _WARNED.search(body)
    warned = listed[1].split() if listed else []
    if block and _REGION.sub("", block[1]):
        raise TelegramError("its list of regions is garbled")
    regions = {
        code: early.region(
            *_bounds(upper, lower), kind, issued and _nearest(at, issued), warned=code in warned
        )
        for code, upper, lower, at, kind in _REGION.findall(block[1] if block else "")
    }
    return regions | {code: Region(warned=True) for code in warned if code not in regions}


def _bounds(upper: str, lower: str) -> tuple[str, str]:
    """As the XML would write them."""
    if upper == "//":
        return "", ""
    first = upper.removeprefix("0")
    return (first, "over") if lower == "//" else (lower.removeprefix("0"), first)


def _moment(digits: str) -> datetime | None:
    try:
        return datetime.strptime(f"20{digits}", "%Y%m%d%H%M%S").replace(tzinfo=JST)
    except ValueError:
        return None


def _nearest(time_of_day: str, issued: datetime) -> datetime | None:
    """An arrival has no date, and may be on either side of midnight."""
    if not (today := _moment(f"{issued:%y%m%d}{time_of_day}")):
        return None
    return min((today + timedelta(days=days) for days in (-1, 0, 1)), key=lambda each: abs(each - issued))
