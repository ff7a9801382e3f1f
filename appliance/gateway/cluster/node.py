"""This process as one of the gateway's nodes: how it stands, how the others do, and how it leaves."""

import logging
import os
import signal
import socket
import time
from http import HTTPStatus
from importlib.metadata import version

from appliance.gateway.cluster import database
from appliance.gateway.cluster.database import DatabaseWatch
from appliance.gateway.cluster.duty import Duty
from appliance.gateway.cluster.mesh import Mesh
from appliance.gateway.settings import GatewaySettings
from appliance.rules.facts import Fact
from appliance.rules.fleet import Grade, Troubles
from appliance.runtime import serving
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.store import Store

log = logging.getLogger(__name__)
DRAIN_S = 2  # for the proxies to notice, and for what they had sent to be answered
SETTLING_S = 10  # after a start, before a node that has not been heard is missed


class NodeNews(Fact):
    version: str
    is_on_duty: bool
    is_leaving: bool


class Node:
    def __init__(self, settings: GatewaySettings, store: Store) -> None:
        self.name = settings.cluster.node if settings.cluster else socket.gethostname()
        self.mesh = Mesh(settings.cluster)
        replicas = settings.cluster.replicas if settings.cluster else 0
        self.database = DatabaseWatch(store.engine, replicas) if isinstance(store.engine, Postgres) else None
        self.duty = Duty(store, self.name if self.database else None, self._is_outnumbered)
        self._version = version("hinomi")
        self._started_at = time.monotonic()
        self._is_leaving = False
        self._others = self.mesh.gossip("node", NodeNews, self._news)

    def everybody(self) -> dict[str, NodeNews | None]:
        """None for a node that is not heard."""
        return {**dict.fromkeys(self.mesh.peers), **self._others(), self.name: self._news()}

    def troubles(self) -> Troubles:
        is_missed = None in self.everybody().values() and time.monotonic() - self._started_at > SETTLING_S
        return {
            **({"node-silent": Grade.URGENT} if is_missed else {}),
            **(self.database.troubles() if self.database else {}),
        }

    def sees_the_fleet(self) -> bool:
        """Otherwise a centre that it does not hear may well be linked to another node."""
        return not self._is_outnumbered() or self.duty.is_held()

    def health(self, *, as_last_resort: bool = False) -> HTTPStatus:
        """For the proxies. A node that can read can ring, if it can either write or reach the other nodes."""
        if self.database:
            is_stranded = self.mesh.peers and not self._others() and not self.database.can_write()
            if not self.database.can_read() or (is_stranded and not as_last_resort):
                return HTTPStatus.SERVICE_UNAVAILABLE
        # HAProxy takes this one to mean: send nobody new, and cut nobody off.
        return HTTPStatus.NOT_FOUND if self._is_leaving else HTTPStatus.NO_CONTENT

    def tasks(self) -> list[serving.Task]:
        """Ask for them last, when every part has opened its topics."""
        tasks = [*self.mesh.tasks(), *self.duty.tasks()]
        if self.database:
            self.database.warn_of_tls()
            tasks.append(serving.every(database.EVERY_S, self.database.make_round))
        if self.mesh.peers:
            signal.signal(signal.SIGTERM, lambda *_: setattr(self, "_is_leaving", True))
            tasks.append(serving.every(0.1, self._leave_if_asked))
        return tasks

    def _is_outnumbered(self) -> bool:
        heard = len(self._others())
        return len(self.mesh.peers) - heard > heard + 1

    def _news(self) -> NodeNews:
        return NodeNews(version=self._version, is_on_duty=self.duty.is_held(), is_leaving=self._is_leaving)

    def _leave_if_asked(self) -> None:
        if self._is_leaving:
            log.info("leaving the cluster")
            self.duty.resign()
            time.sleep(DRAIN_S)
            os._exit(0)
