"""The machines of a gateway, as an operator lists them."""

from collections import Counter
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from appliance.rules.facts import Slug, like
from appliance.runtime.config import Environment, Origin, Settings

Role = Literal["proxy", "node", "database"]
Machines = dict[Slug, IPv4Address]
Folder = Annotated[str, like(r"(/[A-Za-z0-9_.-]+)+", "an absolute path with no spaces")]
OURS = {"environment", "database", "cluster", "proxies", "callers", "units", "fleet"}


def _odd(databases: Machines) -> Machines:
    if len(databases) not in (1, 3, 5):
        raise ValueError("list 3 or 5, so that a majority can elect a leader, or 1 for no failover")
    return databases


def _not_ours(settings: dict[str, Any]) -> dict[str, Any]:
    if taken := OURS & settings.keys():
        raise ValueError(f"{min(taken)} follows from the inventory, so leave it out")
    return settings


class Floating(Settings):
    """The address that the proxies share."""

    address: IPv4Address
    interface: Annotated[str, like(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", "a network interface, such as eth0")]
    router_id: Annotated[int, Field(ge=1, le=255)] = 119


class DataCentre(Settings):
    name: Slug
    standby_of: Slug | None = None
    floating: Floating | None = None
    proxies: Annotated[Machines, Field(min_length=1)]
    nodes: Annotated[Machines, Field(min_length=1)]
    databases: Annotated[Machines, AfterValidator(_odd)]

    @property
    def is_redundant(self) -> bool:
        return all(len(each) > 1 for each in (self.proxies, self.nodes, self.databases))


class Machine(NamedTuple):
    name: str
    address: IPv4Address
    role: Role
    site: DataCentre


class Inventory(Settings):
    environment: Environment = "live"
    url: Annotated[Origin, like(r"https://.*", "an https:// address")]
    repository: Folder = "/srv/hinomi-backups"  # one mount, shared by a site's database machines
    postgresql: Annotated[int, Field(ge=15, le=99)] = 17
    connections: Annotated[int, Field(ge=1000, le=2_000_000)] = 100_000  # at each proxy
    sites: tuple[DataCentre, ...] = Field(alias="site")
    gateway: Annotated[dict[str, Any], AfterValidator(_not_ours)] = {}  # noqa: RUF012 - for every gateway.toml

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        machines = list(self.machines())
        floating = [site.floating.address for site in self.sites if site.floating]
        for names in (
            [site.name for site in self.sites],
            [each.name for each in machines],
            [*(each.address for each in machines), *floating],
        ):
            for name, times in Counter(names).most_common(1):
                if times > 1:
                    raise ValueError(f"{name} is listed twice")
        active = [site.name for site in self.sites if site.standby_of is None]
        if len(active) != 1 or any(site.standby_of not in (None, *active) for site in self.sites):
            raise ValueError("one site is active, and every other is its standby_of")
        return self

    @property
    def active(self) -> DataCentre:
        return next(site for site in self.sites if site.standby_of is None)

    def machines(self) -> Iterator[Machine]:
        for site in self.sites:
            roles: dict[Role, Machines] = {
                "database": site.databases,
                "node": site.nodes,
                "proxy": site.proxies,
            }
            for role, listed in roles.items():
                yield from (Machine(name, address, role, site) for name, address in listed.items())
