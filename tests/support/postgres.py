"""Real PostgreSQL servers on loopback. With `--postgres`, every gateway of the run gets a database in one."""

import hashlib
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psycopg2

from appliance.gateway.settings import GatewayFolder
from appliance.runtime import journal
from appliance.runtime.postgres.engine import Postgres
from tests.support.ports import free_ports
from tests.support.waiting import eventually

MIGRATIONS = journal.MIGRATIONS | {"gateway": GatewayFolder.migrations}
USER = {"user": "postgres", "group": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}
of_the_run = None


def program(name):
    return max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=name)


class Server:
    def __init__(self, leader=None, **settings):
        """With a `leader`, it is that one's standby."""
        self.port, self.path = free_ports(), Path(tempfile.mkdtemp(prefix="hinomi-postgres-"))
        self.data, self.process = self.path / "data", None
        self._settings = {"fsync": "off", "max_connections": 400, "unix_socket_directories": "", **settings}
        if USER:
            shutil.chown(self.path, "postgres")
        if leader:
            source = ("-h", "127.0.0.1", "-p", leader.port, "-U", "postgres")
            self._run("pg_basebackup", *source, "-RN", "-c", "fast", "-D", self.data)
        else:
            self._run(
                "initdb", "-N", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--locale", "C", self.data
            )
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.path)

    def start(self):
        settings = {"port": self.port, "listen_addresses": "127.0.0.1", **self._settings}
        options = [f"--{name}={value}" for name, value in settings.items()]
        with (self.path / "log").open("a") as log:
            self.process = subprocess.Popen(
                [program("postgres"), "-D", self.data, *options], stderr=log, **USER
            )
        eventually(self._answers, "PostgreSQL")

    def kill(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()

    @contextmanager
    def frozen(self):
        """It holds its connections open and says nothing, as one that has lost its power does."""
        pid = self.process.pid
        os.kill(pid, signal.SIGSTOP)
        children = [int(each) for each in subprocess.getoutput(f"pgrep -P {pid}").split()]
        _signal(children, signal.SIGSTOP)
        try:
            yield
        finally:
            _signal([*children, pid], signal.SIGCONT)

    def promote(self):
        assert self.sql("SELECT pg_promote()") == [(True,)]

    def sql(self, statement, database="postgres"):
        with closing(psycopg2.connect(url(database, self))) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def database(self, name, *, migrated=True):
        """Its URL. The same name gives the same one again."""
        names = {each for (each,) in self.sql("SELECT datname FROM pg_database")}
        if migrated and "migrated" not in names:
            Postgres(self.database("migrated", migrated=False), MIGRATIONS).close()
        if name not in names:
            self.sql(f"CREATE DATABASE {name} TEMPLATE {'migrated' if migrated else 'template0'}")
        return url(name, self)

    def _answers(self):
        assert self.process.poll() is None, (self.path / "log").read_text()
        with suppress(psycopg2.OperationalError):
            return self.sql("SELECT 1")

    def _run(self, name, *arguments):
        subprocess.run([program(name), *map(str, arguments)], check=True, stdout=subprocess.DEVNULL, **USER)


def url(database, *servers):
    return f"postgresql://postgres@{','.join(f'127.0.0.1:{each.port}' for each in servers)}/{database}"


def database_for(folder):
    """None unless the run is on PostgreSQL."""
    name = hashlib.sha256(str(Path(folder).resolve()).encode()).hexdigest()[:16]
    return of_the_run and of_the_run.database(f"g{name}")


def _signal(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
