"""Debian's Prosody on loopback, and as much of an XMPP client as sending and reading a message takes."""

import asyncio
import base64
import itertools
import random
import re
import sqlite3
import subprocess
import time
from contextlib import closing

from benchmarks import gauges, wires
from benchmarks.peers import SAID
from tests.support.ports import free_ports

HOST, PASSWORD = "localhost", "secret"
SETTINGS = """
run_as_root = true
data_path = "{path}"
certificates = "{path}"
log = {{ info = "{path}/prosody.log" }}
interfaces = {{ "127.0.0.1" }}
c2s_ports = {{}}
c2s_direct_tls_ports = {{ {port} }}
c2s_direct_tls_ssl = {{ certificate = "{certificate}", key = "{key}" }}
network_settings = {{ nagle = false }}
modules_enabled = {{ "saslauth", "mam" }}
modules_disabled = {{ "s2s", "offline" }}
authentication = "internal_plain"
storage = {{ archive = "sql" }}
sql = {{ driver = "SQLite3", database = "archive.db" }}
default_archive_policy = true
archive_expires_after = "never"
VirtualHost "{host}"
"""
_OPENING = f"<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' to='{HOST}' version='1.0'>"  # noqa: E501
_numbers = itertools.count()


class Prosody:
    def __init__(self, path, tls):
        self._path, self._port = path, free_ports()
        (path / HOST / "accounts").mkdir(parents=True)
        (path / "prosody.lua").write_text(SETTINGS.format(path=path, port=self._port, host=HOST, **tls))
        with closing(sqlite3.connect(path / "archive.db")) as db:
            db.execute("PRAGMA journal_mode = wal")

    def __enter__(self):
        log = self._path / "prosody.log"
        self._process = subprocess.Popen(
            ["prosody", "-F", "--config", self._path / "prosody.lua"], stdout=subprocess.DEVNULL
        )
        gauges.until_s(lambda: log.exists() and "Activated service 'c2s_direct_tls'" in log.read_text())
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def pairs(self, count, tls):
        def client(name, to=None):
            (self._path / HOST / "accounts" / f"{name}.dat").write_text(
                f'return {{ password = "{PASSWORD}" }}'
            )
            return Client(self._port, tls, name, to)

        return [client(f"s{n}", f"r{n}") for n in range(count)], [client(f"r{n}") for n in range(count)]

    def archived(self):
        with closing(sqlite3.connect(self._path / "archive.db")) as db:
            return db.execute("SELECT count(*) FROM prosodyarchive").fetchone()[0]


class Client(asyncio.Protocol):
    def __init__(self, port, tls, name, to):
        self.linked_at, self.sent_at, self.taken_at = None, {}, {}
        self._port, self._tls, self._to, self._unread = port, tls, to, ""
        secret = base64.b64encode(f"\0{name}\0{PASSWORD}".encode()).decode()
        bind = "<bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'><resource>only</resource></bind>"
        self._script = [
            (
                "</stream:features>",
                f"<auth xmlns='urn:ietf:params:xml:ns:xmpp-sasl' mechanism='PLAIN'>{secret}</auth>",
            ),
            ("<success", _OPENING),
            ("</stream:features>", f"<iq type='set' id='bind'>{bind}</iq>"),
            ("</jid>", "<presence/>"),
        ]

    async def run(self):
        await asyncio.sleep(random.uniform(0, 5))
        await wires.connect(self, self._port, self._tls)
        try:
            await asyncio.Future()
        finally:
            self._transport.abort()

    def connection_made(self, transport):
        self._transport = transport
        transport.write(_OPENING.encode())

    def say(self):
        self.sent_at[name := f"m{next(_numbers)}"] = time.monotonic()
        stanza = f"<message type='chat' id='{name}' to='{self._to}@{HOST}/only'><body>{SAID}</body></message>"
        self._transport.write(stanza.encode())

    def data_received(self, data):
        at, self._unread = time.monotonic(), self._unread + data.decode(errors="replace")
        if not self._script:
            *messages, self._unread = self._unread.split("</message>")
            self.taken_at.update((re.search(r" id='(m\d+)'", each)[1], at) for each in messages)
        elif self._script[0][0] in self._unread:
            self._transport.write(self._script.pop(0)[1].encode())
            self._unread, self.linked_at = "", None if self._script else at
