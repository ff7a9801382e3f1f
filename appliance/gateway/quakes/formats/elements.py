"""XML that is safe to read from a stranger, and its values."""

import math
from collections.abc import Callable
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError, XMLParser

from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.runtime.clock import JST

CHUNK_CHARS = 8192


def parse(text: str, pause: Callable[[], object]) -> Element:
    """With the namespaces taken off, since JMA's differ by part and by edition.

    Entities need a document type, and no telegram has one. As it is given text, the parser ignores any
    encoding that the XML declares, so none can hide one from this check.
    """
    if "<!DOCTYPE" in text:
        raise TelegramError("it has a document type or entities")
    parser = XMLParser()  # noqa: S314
    try:
        for start in range(0, len(text), CHUNK_CHARS):
            parser.feed(text[start : start + CHUNK_CHARS])
            pause()
        root: Element = parser.close()
    except (ParseError, ValueError) as error:
        raise TelegramError(f"it is not whole XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def find(element: Element | None, *path: str) -> Element | None:
    """Step by step, which is several times as fast as by a path with slashes."""
    for tag in path:
        element = None if element is None else element.find(tag)
    return element


def every(element: Element | None, *path: str) -> list[Element]:
    found = [] if element is None else [element]
    for tag in path:
        found = [child for each in found for child in each.findall(tag)]
    return found


def text(element: Element | None, *path: str) -> str:
    found = find(element, *path)
    return "" if found is None else (found.text or "").strip()


def attribute(element: Element | None, *path: str, name: str) -> str:
    found = find(element, *path)
    return "" if found is None else found.get(name, "").strip()


def number(element: Element | None, *path: str) -> float | None:
    """None for JMA's NaN too: an unknown magnitude is not a small one."""
    try:
        value = float(text(element, *path))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def moment(element: Element | None, *path: str) -> datetime | None:
    try:
        found = datetime.fromisoformat(text(element, *path))
    except ValueError:
        return None
    # In JST, since Python reads offsets with seconds, which the stored form cannot hold.
    return found.astimezone(JST) if found.tzinfo and 1900 < found.year < 3000 else None
