"""`[cluster]` in `gateway.toml`."""

from typing import Self

from pydantic import NonNegativeInt, model_validator

from appliance.rules.facts import Slug
from appliance.runtime.config import Listen, LocalPath, Settings


class ClusterSettings(Settings):
    node: Slug  # as its certificate names it
    listen: Listen
    peers: dict[Slug, Listen]
    certificate: LocalPath
    key: LocalPath
    authority: LocalPath
    replicas: NonNegativeInt = 0  # how many database servers should be following the leader

    @model_validator(mode="after")
    def _others(self) -> Self:
        if self.node in self.peers:
            raise ValueError("peers are the other nodes")
        return self
