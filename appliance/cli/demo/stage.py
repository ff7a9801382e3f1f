"""Where each part of the demo is: its ports, folders and processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from appliance.cli.demo import cast, room
from appliance.cli.demo.supervisor import Process
from appliance.gateway.register import devices
from appliance.rules.call_events import Desk

HOST = "127.0.0.1"
SINGLES = tuple(Desk(centre=centre.id, unit="a") for centre in cast.CENTRES)
PAIR = (SINGLES[0], Desk(centre=SINGLES[0].centre, unit="b"))
DESKS = (*SINGLES, PAIR[1])
_PAIR_FROM = 6 + 2 * len(DESKS)
_FEED = _PAIR_FROM + 5 * len(PAIR)
PORTS = _FEED + 2 + len(DESKS)


class PairPorts(NamedTuple):
    line: int  # leads to the gateway's unit port
    listen: int  # the unit's pair port, and after it the relay's
    cable: int  # these two lead to those


@dataclass(frozen=True)
class Stage:
    """Ports, from the first: home page, callers, units, each unit's console and outputs, fleet, mail,
    the pair's shared console, its cables, the earthquake feed, and the terminals' ports: the pair's shared
    one, and each unit's."""

    path: Path
    port: int
    secrets: dict[str, str]  # tokens and passwords, of which the stores keep only hashes
    desks: tuple[Desk, ...] = DESKS
    has_dispatch: bool = True

    @property
    def home(self) -> str:
        return f"http://{HOST}:{self.port}/"

    @property
    def gateway(self) -> str:
        return f"http://{HOST}:{self.port + 1}"

    @property
    def fleet_port(self) -> int:
        return self.port + _PAIR_FROM - 3

    @property
    def mail_port(self) -> int:
        return self.port + _PAIR_FROM - 2

    @property
    def shared_port(self) -> int:
        return self.port + _PAIR_FROM - 1

    @property
    def feed_port(self) -> int:
        return self.port + _FEED

    @property
    def shared_terminal_port(self) -> int:
        return self.feed_port + 1

    def terminal_port(self, desk: Desk) -> int:
        return self.feed_port + 2 + DESKS.index(desk)

    def terminals(self, centre: str) -> str:
        first = next(desk for desk in self.desks if desk.centre == centre)
        return (
            f"http://{HOST}:{self.shared_terminal_port if first in self.pair else self.terminal_port(first)}"
        )

    @property
    def unit_port(self) -> int:
        return self.port + 2

    @property
    def pair(self) -> tuple[Desk, ...]:
        return PAIR if PAIR[1] in self.desks else ()

    def pair_ports(self, desk: Desk) -> PairPorts:
        first = self.port + _PAIR_FROM + 5 * PAIR.index(desk)
        return PairPorts(first, first + 1, first + 3)

    def folder(self, desk: Desk) -> Path:
        return self.path / _name(desk)

    def centre_console(self, centre: str) -> str:
        first = next(desk for desk in self.desks if desk.centre == centre)
        return f"http://{HOST}:{self.shared_port}/" if first in self.pair else self.console(first)

    def console_port(self, desk: Desk) -> int:
        return self.port + 3 + 2 * DESKS.index(desk)

    def console(self, desk: Desk) -> str:
        return f"http://{HOST}:{self.console_port(desk)}/"

    def outputs(self, desk: Desk) -> str:
        return f"http://{HOST}:{self.console_port(desk) + 1}/"

    def processes(self) -> list[list[Process]]:
        """In the waves in which they start."""
        bridges = [Process(f"{_name(d)}/bridge", "bridge", _name(d), self.outputs(d)) for d in self.desks]
        desks = [
            Process(f"{_name(d)}/desk", "desk", _name(d), f"{self.console(d)}health") for d in self.desks
        ]
        return [[Process("gateway", "gateway", "gateway", self.gateway), *bridges], desks]

    def describe(self) -> dict[str, object]:
        return {
            "home": self.home,
            "mail": f"{self.home}mail",
            "quake_feed": f"{HOST}:{self.feed_port}",
            "apply": f"{self.gateway}/apply",
            "fleet": f"http://{HOST}:{self.fleet_port}/",
            "operator": {
                "user": cast.FLEET_OPERATOR.user,
                "password": self.secrets[cast.FLEET_OPERATOR.user],
            },
            "callers": [
                {
                    "name": caller.registration.name,
                    "url": self.gateway + devices.personal_path(self.secrets[caller.id]),
                    "centre": caller.centre,
                }
                for caller in cast.CALLERS
            ],
            "centres": [
                {
                    "id": centre.id,
                    "name": centre.name,
                    "console": self.centre_console(centre.id),
                    "logins": {
                        account.user: {"user": account.user, "password": self.secrets[account.user]}
                        for account in cast.staff(centre.id)
                    },
                    "terminals": [
                        {"name": post.name, "kind": post.kind, "url": self.terminals(centre.id) + path}
                        for post, path in (
                            room.terminals(centre.id, self.secrets) if self.has_dispatch else ()
                        )
                    ],
                    "units": [
                        {"id": desk.unit, "console": self.console(desk), "outputs": self.outputs(desk)}
                        for desk in self.desks
                        if desk.centre == centre.id
                    ],
                }
                for centre in cast.CENTRES
            ],
        }


def _name(desk: Desk) -> str:
    return f"{desk.centre}/{desk.unit}"
