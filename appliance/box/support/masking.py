"""The second line of defence: what looks personal or secret is struck from text that should hold none."""

import ipaddress
import re
from collections.abc import Iterator

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_STRUCK = tuple(
    (re.compile(pattern, re.ASCII), instead)
    for pattern, instead in (
        (r"(?<=://)[^\s/]*@", ""),
        (r"(://[^\s/?#]+)[/?#][^\s\"']+", r"\1/[path]"),
        # Not a unit such as getty@tty1.service.
        (r"[\w.+-]{1,64}@(?![\w.:-]+\.(?:service|socket|target)\b)[\w-]+(?:\.[\w-]+)+", "[mail]"),
        (r"\bcaller-[0-9a-z-]+", "caller-[id]"),  # the rest of a call's id is random, and stays
        (r"[\w-]{40,}", "[secret]"),  # a personal URL's token has 43 characters, and a key 64
        (r"\b(?:[0-9A-Z]{4}-){3,}[0-9A-Z]{4}\b", "[code]"),  # for enrolment, or for the first run
        (r"(/home|/media)/[^\s/\"']+", r"\1/[user]"),
    )
)
_PERHAPS_ADDRESS = re.compile(
    r"(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?!\d)|(?<![\w:])(?:[0-9a-f]{0,4}:){2,8}[0-9a-f]{0,4}(?!\w|\.\d)",
    re.ASCII | re.IGNORECASE,
)


def without_secrets(text: str) -> str:
    for pattern, instead in _STRUCK:
        text = pattern.sub(instead, text)
    return text


def without_strangers(text: str, known: frozenset[Address]) -> str:
    """Strike every IP address but the installation's own."""

    def judged(match: re.Match[str]) -> str:
        address = _address(match[0])
        is_harmless = not address or address in known or address.is_loopback or address.is_unspecified
        return match[0] if is_harmless else "[address]"

    return _PERHAPS_ADDRESS.sub(judged, text)


def addresses_in(text: str) -> Iterator[Address]:
    return filter(None, map(_address, _PERHAPS_ADDRESS.findall(text)))


def _address(text: str) -> Address | None:
    for candidate in (text, text.removesuffix(":")):  # a colon may be the sentence's
        try:
            return ipaddress.ip_address(candidate)
        except ValueError:
            continue
    return None
