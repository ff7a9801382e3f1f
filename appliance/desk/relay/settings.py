"""Where the gateway is, and by which lines it is reached."""

from typing import Annotated

from pydantic import AfterValidator, IPvAnyAddress

from appliance.rules.facts import Slug, like
from appliance.runtime.config import Origin, Settings


def _encrypted(url: str) -> str:
    if not url.startswith("https://"):
        raise ValueError("the gateway's unit port is always https://")
    return url


GatewayUrl = Annotated[Origin, AfterValidator(_encrypted)]
Interface = Annotated[str, like(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", "a network interface, such as eth0")]


class Uplink(Settings):
    name: Slug
    interface: Interface | None = None
    source: IPvAnyAddress | None = None
    gateways: tuple[GatewayUrl, ...] = ()  # where this line needs others than the desk's
