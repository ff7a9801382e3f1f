"""What the bulletins in JMA's XML say of each place."""

from collections.abc import Callable, Iterator
from itertools import count
from xml.etree.ElementTree import Element

from appliance.gateway.quakes.formats.elements import attribute, every, moment, text
from appliance.gateway.quakes.formats.packing import MAX_BYTES, too_large
from appliance.rules.quakes import intensity
from appliance.rules.quakes.telegrams import Item, Kind

ANNOUNCED_FROM = intensity.rank("3")
NOT_RECEIVED = "震度５弱以上未入電"  # a station that is thought to have had 5- or more has not reported
# By name, the worst first, so that a kind which JMA adds is still ranked.
TSUNAMIS = {"大津波警報": 3, "津波警報": 2, "津波注意報": 1}
WEATHER = {"特別警報": 3, "危険警報": 2, "警報": 1}
BETWEEN_PAUSES = 50
ITEM_CHARS = 100  # about what one takes when it is stored, beside its words


def read(kind: Kind, body: Element, pause: Callable[[], object]) -> tuple[Item, ...]:
    readers = {"intensity": _observed, "tsunami": _tsunami, "weather": _weather}
    found, chars = [], 0
    for number, item in zip(count(1), readers[kind](body) if kind in readers else ()):
        found.append(item)
        # A place's name is repeated for each thing that is said of it, so a small telegram can swell.
        if (chars := chars + ITEM_CHARS + len(item.name) + len(item.says)) > MAX_BYTES:
            raise too_large()
        if number % BETWEEN_PAUSES == 0:
            pause()
    return tuple(found)


def _observed(body: Element) -> Iterator[Item]:
    for region in every(body, "Intensity", "Observation", "Pref", "Area"):
        for place in (region, *every(region, "City")):
            observed = intensity.known(text(place, "MaxInt"))
            says = [f"震度{observed.replace('-', '弱').replace('+', '強')}"] if observed else []
            if text(place, "Condition") == NOT_RECEIVED:
                observed = intensity.strongest(observed, "5-")
                says.append(NOT_RECEIVED)
            yield Item(
                scope="region" if place is region else "area",
                code=text(place, "Code"),
                name=text(place, "Name"),
                says="、".join(says),
                severity=max(intensity.rank(observed) - ANNOUNCED_FROM + 1, 0),
            )


def _tsunami(body: Element) -> Iterator[Item]:
    for item in every(body, "Tsunami", "Forecast", "Item"):
        kind = text(item, "Category", "Kind", "Name").removesuffix("：発表")
        first_wave = moment(item, "FirstHeight", "ArrivalTime")
        details = (
            attribute(item, "MaxHeight", "TsunamiHeight", name="description"),
            f"{first_wave:%H:%M} 到達予想" if first_wave else text(item, "FirstHeight", "Condition"),
        )
        is_over = kind.endswith(("解除", "なし"))
        yield Item(
            scope="coast",
            code=text(item, "Area", "Code"),
            name=text(item, "Area", "Name"),
            says="" if is_over else " ".join(filter(None, (kind, *details))),
            severity=0 if is_over else _severity(kind, TSUNAMIS),
        )


def _weather(body: Element) -> Iterator[Item]:
    for warning in every(body, "Warning"):
        for item in every(warning, "Item") if warning.get("type", "").endswith("（市町村等）") else ():
            code, name = text(item, "Area", "Code"), text(item, "Area", "Name")
            for kind in every(item, "Kind"):
                says = "" if text(kind, "Status") == "解除" else text(kind, "Name")
                yield Item(
                    scope="area",
                    code=code,
                    name=name,
                    hazard=text(kind, "Code"),
                    says=says,
                    severity=_severity(says, WEATHER),
                )


def _severity(name: str, ranks: dict[str, int]) -> int:
    return next((severity for word, severity in ranks.items() if word in name), 0)
