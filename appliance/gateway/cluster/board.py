"""A switchboard whose followers may be on any node."""

from appliance.gateway.cluster.mesh import Mesh
from appliance.runtime.link.protocol import Signal
from appliance.runtime.link.switchboard import Switchboard


class MeshBoard(Switchboard):
    def __init__(self, mesh: Mesh) -> None:
        super().__init__()
        signal_here = super().signal
        self._wake_others = mesh.topic("wake", str, self.wake_here)
        self._signal_others = mesh.topic("signal", tuple[str, Signal], lambda news: signal_here(*news))
        self._followed_elsewhere = mesh.gossip("followed", frozenset[str], self._centres_followed_here)

    def is_followed(self, feed: str) -> bool:
        """Of other nodes, only the centres' feeds are known."""
        return super().is_followed(feed) or any(feed in each for each in self._followed_elsewhere().values())

    def wake(self, feed: str) -> None:
        self.wake_here(feed)
        self._wake_others(feed)

    def signal(self, feed: str, signal: Signal) -> None:
        super().signal(feed, signal)
        self._signal_others((feed, signal))

    def _centres_followed_here(self) -> frozenset[str]:
        is_followed = super().is_followed
        return frozenset(feed for feed in self._followers if feed.startswith("centre/") and is_followed(feed))
