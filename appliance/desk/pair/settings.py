"""The `[pair]` table of desk.toml."""

from ipaddress import IPv4Interface, ip_address
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from appliance.desk.relay.settings import Interface
from appliance.runtime.config import Address, Listen, LocalPath, Origin, Settings, one_or_more


def relay_port(pair_port: Address) -> Address:
    return Address(pair_port.host, pair_port.port + 1)


class PairSettings(Settings):
    listen: Listen = "0.0.0.0:8444"  # type: ignore[assignment]  # and the port after it, for the relay
    partner: Annotated[
        tuple[Listen, ...], BeforeValidator(one_or_more), Field(min_length=1, max_length=4)
    ]  # one for each cable
    # For keepalived. The demo, which stands in for it, has none of the three.
    address: IPv4Interface | None = None
    interface: Interface | None = None
    router_id: Annotated[int, Field(ge=1, le=255)] = 119
    console: Origin | None = None  # the shared address as browsers name it, if not by its number
    run: LocalPath = Path("/run/hinomi")  # for the files that keepalived reads

    def shared_origin(self, console_port: int) -> str | None:
        port = "" if console_port == 443 else f":{console_port}"
        return self.console or (f"https://{self.address.ip}{port}" if self.address else None)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.address is None) != (self.interface is None):
            raise ValueError("give both the console's shared address and its interface")
        if self.address and self.address.ip in (self.address.network[0], self.address.network[-1]):
            raise ValueError("the address is a host's with the LAN's prefix, such as 192.0.2.10/24")
        if any(ip_address(each.host).is_unspecified for each in self.partner):
            raise ValueError("partner is the other unit's own address")
        if any(each.port == 65535 for each in (self.listen, *self.partner)):
            raise ValueError("the port after the pair's is used too, so 65535 will not do")
        return self
