"""What a site file may say. Each value is checked by the rule of the setting that it becomes."""

from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import Annotated, Any, Literal, Self

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import load_ssh_public_key
from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from appliance.desk.health.settings import TimeServer
from appliance.desk.relay.settings import GatewayUrl, Interface
from appliance.rules.facts import Slug, like
from appliance.runtime.config import Settings, one_or_more
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError
from firmware_bridge.wiring import Wiring

_HOST = r"[A-Za-z0-9][A-Za-z0-9-]{0,62}(\.[A-Za-z0-9][A-Za-z0-9-]{0,62})*"
_FILE = r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}"
SEVERAL = BeforeValidator(one_or_more)


def _valid_as(rule: Any) -> AfterValidator:  # noqa: ANN401
    """Checked, but kept as it was written."""
    adapter: TypeAdapter[object] = TypeAdapter(rule)
    return AfterValidator(lambda given: (adapter.validate_python(given), given)[1])


def _code(typed: str) -> str:
    try:
        return Code.parse(typed).written()
    except InputError as error:
        raise ValueError(str(error)) from None


def ssh_key(line: str) -> str:
    """Its type and body alone, so that it can carry no option and no second line."""
    bare = " ".join(line.split()[:2])
    try:
        load_ssh_public_key(bare.encode())
    except (ValueError, UnsupportedAlgorithm):
        raise ValueError("must be a public key as ssh-keygen writes it, or its file's name.pub") from None
    return bare


def _host_on_a_lan(given: object) -> object:
    """None for DHCP."""
    if given is None or str(given).lower() == "dhcp":
        return None
    try:
        address = IPv4Interface(str(given))
    except ValueError:
        address = None
    if address is None or address.ip in (address.network[0], address.network[-1]):
        raise ValueError('write "dhcp", or an address with its prefix, such as "192.0.2.11/24"')
    return address


HostName = Annotated[str, Field(max_length=253), like(_HOST, "a host name or an IPv4 address")]
FileName = Annotated[str, like(_FILE, "the name of a file in the stick's folder `files`, in plain letters")]
SshKey = Annotated[str, AfterValidator(lambda text: text if is_key_file(text) else ssh_key(text))]
Printer = Annotated[
    str, like(rf"ipps?://{_HOST}(:[0-9]{{1,5}})?/[A-Za-z0-9_./%-]*", "like ipp://192.0.2.20/ipp/print")
]
Ip = Annotated[IPv4Address, BeforeValidator(str)]  # or a bare number would pass for an address


def is_key_file(entry: str) -> bool:
    return entry.endswith(".pub") and " " not in entry


class Network(Settings):
    interface: Interface | None = None  # the box's only wired port, unless given
    address: Annotated[IPv4Interface | None, BeforeValidator(_host_on_a_lan)] = None
    router: Ip | None = None
    dns: Annotated[tuple[Ip, ...], SEVERAL, Field(max_length=4)] = ()

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.router and not (self.address and self.router in self.address.network):
            raise ValueError("router: must be on the network of a fixed address")
        return self


class Pair(Settings):
    partner: Annotated[tuple[Ip, ...], SEVERAL, Field(min_length=1, max_length=2)]
    address: Ip
    name: HostName | None = None
    router_id: Annotated[int, Field(ge=1, le=255)] = 119


Networks = Annotated[tuple[Annotated[IPv4Network, BeforeValidator(str)], ...], SEVERAL, Field(max_length=20)]


class _Site(Settings):
    network: Network = Network()
    network2: Network | None = None
    allow: Networks = ()
    ntp: Annotated[
        tuple[Annotated[str, _valid_as(TimeServer)], ...], SEVERAL, Field(min_length=1, max_length=10)
    ]
    names: Annotated[tuple[HostName, ...], SEVERAL, Field(max_length=10)] = ()
    certificate: FileName | None = None
    key: FileName | None = None
    ssh_keys: Annotated[tuple[SshKey, ...], SEVERAL, Field(max_length=20)] = ()
    keyboard: Literal["jp", "us"] = "jp"
    settings: dict[str, Any] = Field(default_factory=dict)

    @property
    def networks(self) -> tuple[Network, ...]:
        return (self.network, self.network2) if self.network2 else (self.network,)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.certificate is None) != (self.key is None):
            raise ValueError(f"{'key' if self.key else 'certificate'}: give both certificate and key")
        if len(set(self.ntp)) < len(self.ntp):
            raise ValueError("ntp: a server is named twice")
        if self.network2 and self.network2.interface in (None, self.network.interface):
            raise ValueError("network2.interface: must name another port than the first network's")
        return self


class DeskSite(_Site):
    role: Literal["desk"]
    centre: Slug
    unit: Slug
    code: Annotated[Annotated[str, AfterValidator(_code)] | None, Field(exclude=True, repr=False)] = None
    gateways: Annotated[tuple[GatewayUrl, ...], SEVERAL, Field(min_length=1, max_length=10)]
    printer: Printer | None = None
    fallback_printer: Printer | None = None
    ups: Annotated[str, like(r"[a-z][a-z0-9_-]{0,29}", "a driver of NUT's, such as usbhid-ups")] | None = None
    pair: Pair | None = None
    dispatch: Networks = ()  # of the stations' and vehicles' terminals
    wiring: Annotated[dict[str, Any], _valid_as(Wiring)]

    @property
    def printers(self) -> dict[str, str]:
        """By the name of each one's queue."""
        named = {"printer": self.printer, "fallback": self.fallback_printer}
        return {queue: address for queue, address in named.items() if address}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fallback_printer and self.printer in (None, self.fallback_printer):
            raise ValueError("fallback_printer: needs another printer to be the first")
        if self.wiring.get("simulated") or "socket" in self.wiring:
            raise ValueError(
                f"wiring.{'socket' if 'socket' in self.wiring else 'simulated'}: is not for a box"
            )
        if self.pair:
            own = {each.address.ip for each in self.networks if each.address}
            if self.network.address is None or self.pair.address not in self.network.address.network:
                raise ValueError("pair.address: must be on the first network, which needs a fixed address")
            if self.pair.address in {*own, *self.pair.partner}:
                raise ValueError("pair.address: is shared, so it must be neither unit's own")
            if own & set(self.pair.partner):
                raise ValueError("pair.partner: must be the other unit's address, not this one's")
        return self


class GatewaySite(_Site):
    role: Literal["gateway"]
    url: Annotated[str, like(rf"https://{_HOST}/?", "like https://net119.example.jp")]
    signature_mirror: HostName | None = None

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if not self.ssh_keys:
            raise ValueError("ssh_keys: a gateway is run from the command line, so it needs one")
        return self


Site = DeskSite | GatewaySite
MODELS: dict[str, type[Site]] = {"desk": DeskSite, "gateway": GatewaySite}
