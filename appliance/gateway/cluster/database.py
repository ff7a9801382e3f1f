"""How the database stands, as this node sees it."""

import logging
from datetime import datetime
from typing import Literal, NamedTuple

from appliance.rules.fleet import Grade, Troubles
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.postgres.servers import Server

log = logging.getLogger(__name__)
EVERY_S = 10
_ARCHIVE = """
    SELECT current_setting('archive_mode') <> 'off', last_archived_time,
        COALESCE(last_failed_time > COALESCE(last_archived_time, '-infinity'), false)
    FROM pg_stat_archiver
"""
_FOLLOWING = """
    SELECT count(*) FROM pg_stat_replication
    WHERE state = 'streaming' AND COALESCE(replay_lag, '0') < '1 minute'
"""


class ServerNews(NamedTuple):
    address: str
    role: Literal["leader", "standby", "lost"]
    has_tls: bool  # confirmed
    trouble: str


class Archive(NamedTuple):
    is_on: bool = True
    written_at: datetime | None = None
    is_failing: bool = False

    @property
    def is_sound(self) -> bool:
        return self.is_on and not self.is_failing


class DatabaseWatch:
    def __init__(self, engine: Postgres, replicas: int = 0) -> None:
        self._replicas = self._following = replicas
        self.archive = Archive()
        self._engine = engine

    def warn_of_tls(self) -> None:
        for server in self._engine.unconfirmed_tls():
            log.warning("cannot confirm TLS to the database server %s: use sslmode=verify-full", server)

    def servers(self) -> list[ServerNews]:
        doubtful = self._engine.unconfirmed_tls()
        return [
            ServerNews(str(each.address), _role(each), str(each.address) not in doubtful, each.trouble)
            for each in self._engine.servers
        ]

    def can_read(self) -> bool:
        return any(each.role for each in self._engine.servers)

    def can_write(self) -> bool:
        return self._engine.leader is not None and not self._engine.trouble

    def troubles(self) -> Troubles:
        holds = {
            "database-unwritable": not self.can_write(),
            "database-replica": self._following < self._replicas,
            "database-server": any(each.role is None for each in self._engine.servers),
            "database-archive": self.archive.is_failing,
        }
        return {code: Grade.URGENT for code, held in holds.items() if held}

    def make_round(self) -> None:
        if self._engine.leader:
            with self._engine.reading() as db:
                self.archive = Archive(*db.execute_sql(_ARCHIVE).fetchone())
            # The standby site may be following one of the standbys.
            self._following = sum(count for (count,) in self._engine.ask_each(_FOLLOWING))


def _role(server: Server) -> Literal["leader", "standby", "lost"]:
    return "lost" if server.role is None else "leader" if server.role.leads else "standby"
