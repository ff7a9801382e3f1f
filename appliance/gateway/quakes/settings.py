"""`[[quake_feeds]]` in `gateway.toml`."""

from ipaddress import IPv4Address, IPv6Address
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from appliance.rules.facts import Slug, like
from appliance.runtime.config import Listen, LocalPath, Settings, one_or_more

Silence = Annotated[float, Field(ge=1, le=3600)]
_HOST = r"[A-Za-z0-9.-]+(:[0-9]{1,5})?"


class DmdataSettings(Settings):
    kind: Literal["dmdata"]
    name: Slug
    api: Annotated[str, like(rf"https://{_HOST}(/[A-Za-z0-9_.-]+)*", "like https://api.dmdata.jp/v2")]
    key_file: LocalPath
    server: Annotated[str, like(_HOST, "a host, like ws-tokyo.api.dmdata.jp")] | None = None
    classifications: Annotated[tuple[str, ...], Field(min_length=1)] = (
        "eew.forecast",
        "eew.warning",
        "telegram.earthquake",
        "telegram.weather",
    )
    authority: LocalPath | None = None  # to trust in place of the system's
    silence_s: Silence = 15


class JmaSocketSettings(Settings):
    kind: Literal["jma-socket"]
    name: Slug
    listen: Listen | None = None
    senders: Annotated[tuple[IPv4Address | IPv6Address, ...], BeforeValidator(one_or_more)] = ()
    connect: Listen | None = None
    silence_s: Silence = 150

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.listen is None) == (self.connect is None):
            raise ValueError("give either listen or connect")
        if bool(self.listen) != bool(self.senders):
            raise ValueError("listen goes with senders, the addresses that may send warnings")
        return self


FeedSettings = DmdataSettings | JmaSocketSettings


def _told_apart(feeds: tuple[FeedSettings, ...]) -> tuple[FeedSettings, ...]:
    if len({each.name for each in feeds}) < len(feeds):
        raise ValueError("each needs a name of its own")
    return feeds


Feeds = Annotated[
    tuple[Annotated[FeedSettings, Field(discriminator="kind")], ...],
    Field(max_length=4),
    AfterValidator(_told_apart),
]
