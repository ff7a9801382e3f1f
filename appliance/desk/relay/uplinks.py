"""The desk's links to the gateway.

There is one on each uplink, or two where the gateway has several nodes. All follow the feed at once, so that
losing one loses no time. While none of them answers there is one more, through the partner.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from http.client import HTTPResponse
from typing import Protocol

from appliance.desk.relay.settings import Uplink
from appliance.desk.settings import DeskFolder
from appliance.rules.findings import Finding
from appliance.runtime.link.client import FETCH_S, Express, LinkClient, Replica, twins
from appliance.runtime.link.lines import Connect, Line, leaving_by
from appliance.runtime.link.protocol import Signal
from appliance.runtime.serving import Task
from appliance.runtime.tls import ClientTls

PARTNER = "partner"
LAGGING_S = 3.0  # after a gateway's restart, one line is always back a little before another


class Detour(Protocol):
    def is_open(self) -> bool: ...

    @property
    def connect(self) -> Connect: ...


def lines(folder: DeskFolder) -> dict[str, tuple[tuple[str, ...], Line]]:
    """By the uplink's name, which is empty for a unit that names none."""
    settings, credentials = folder.settings, folder.credentials
    tls = ClientTls(credentials.certificate, credentials.key, credentials.authority)

    def line(uplink: Uplink) -> Line:
        return Line(tls, leaving_by(uplink.interface, str(uplink.source) if uplink.source else None))

    named = {each.name: (each.gateways or settings.gateways, line(each)) for each in settings.uplinks}
    return named or {"": (settings.gateways, Line(tls))}


class Uplinks:
    def __init__(
        self,
        folder: DeskFolder,
        replica: Replica,
        detour: Detour | None = None,
        express: Express = lambda _: False,
    ) -> None:
        hello = {"environment": folder.settings.environment}
        self._own = {
            name: twins(urls, partial(LinkClient, tls=line, replica=replica, express=express, hello=hello))
            for name, (urls, line) in lines(folder).items()
        }
        self._links = [(name, link) for name, links in self._own.items() for link in links]
        self._level_at = dict.fromkeys(self._own, time.monotonic())
        if detour:
            relayed = LinkClient(
                folder.settings.gateways,
                Line(self._best()[1].line.tls, detour.connect),
                replica,
                is_wanted=lambda: not self.own_line() and detour.is_open(),
                express=express,
                hello=hello,
            )
            self._links.append((PARTNER, relayed))

    def tasks(self) -> list[Task]:
        return [link.run for _, link in self._links]

    @property
    def has_been_up(self) -> bool:
        return any(link.has_been_up for _, link in self._links)

    @property
    def is_behind(self) -> bool:
        return self.is_up() and self._best()[1].is_behind

    def is_up(self) -> bool:
        return self._best()[1].is_up()

    def via(self) -> str:
        return self._best()[0]

    def own_line(self) -> LinkClient | None:
        """One that is answering just now, without the partner."""
        return next((link for links in self._own.values() for link in links if link.is_prompt()), None)

    def nudge(self) -> None:
        for _, link in self._links:
            link.nudge()

    def signal(self, signal: Signal) -> None:
        self._best()[1].signal(signal)

    def fetch(self, path: str) -> bytes | None:
        return self._best()[1].fetch(path)

    def open(
        self,
        method: str,
        path: str,
        body: bytes | Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        timeout_s: float = FETCH_S,
    ) -> HTTPResponse:
        return self._best()[1].open(method, path, body, headers, timeout_s)

    def findings(self) -> list[Finding]:
        now, is_up = time.monotonic(), self.is_up()
        own = {name: min(links, key=LinkClient.is_lost) for name, links in self._own.items()}
        self._level_at |= {name: now for name, link in own.items() if not (is_up and link.is_lost())}
        if not is_up and all(link.is_lost() for link in own.values()):
            troubles = "; ".join(link.trouble for link in own.values())
            return [Finding(topic="link", grade="fault", code="link", detail=troubles)]
        return [
            Finding(topic="link", subject=name, grade="fault", code="link-uplink", detail=link.trouble)
            if now - self._level_at[name] > LAGGING_S
            else Finding(topic="link", subject=name, detail=link.url)
            for name, link in own.items()
        ]

    def _best(self) -> tuple[str, LinkClient]:
        tests: tuple[Callable[[LinkClient], bool], ...] = (LinkClient.is_prompt, LinkClient.is_up, bool)
        return next((name, link) for test in tests for name, link in self._links if test(link))
