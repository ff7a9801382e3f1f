"""The `database` setting: a libpq URL, which may name several servers."""

from dataclasses import dataclass
from itertools import cycle
from typing import Self

import psycopg2
from psycopg2.extensions import parse_dsn

EXAMPLE = "postgresql://hinomi@db1,db2,db3/hinomi?sslmode=verify-full"


@dataclass(frozen=True)
class Address:
    """Of one server."""

    parameters: dict[str, str]

    @classmethod
    def all_in(cls, url: str) -> list[Self]:
        """The message of its `ValueError` never quotes the URL, which may hold a password."""
        try:
            given = parse_dsn(url) if url.startswith(("postgresql://", "postgres://")) else {}
        except (psycopg2.Error, ValueError):
            given = {}
        hosts, ports = (given.pop(name, "").split(",") for name in ("host", "port"))
        if not (all(hosts) and given.get("dbname") and all(port.isdecimal() for port in filter(None, ports))):
            raise ValueError(f"write a URL with its servers and its database, such as {EXAMPLE}")
        given.pop("target_session_attrs", None)  # standbys are read too
        return [
            cls({**given, "host": host, "port": port or "5432"}) for host, port in zip(hosts, cycle(ports))
        ]

    def __str__(self) -> str:
        return f"{self.parameters['host']}:{self.parameters['port']}"

    @property
    def checks_the_name(self) -> bool:
        return self.parameters.get("sslmode") == "verify-full"


def checked_url(url: str) -> str:
    Address.all_in(url)
    return url
