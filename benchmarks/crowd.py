"""Many units in one thread. Each has its own certificate and TLS connection, and speaks the link itself."""

import asyncio
import json
import random
import ssl
import struct
import threading
import time
from contextlib import suppress

from tests.support.fleet import heartbeat

UPGRADE = (
    b"GET /socket.io/?EIO=4&transport=websocket HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\n"
    b"Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
SILENCE_S = 3.5  # as a desk does, it then hangs up and dials again


class Unit:
    def __init__(self, port, keys, **facts):
        self.facts, self.is_on, self.taken_at = facts, True, {}
        self._port, self._cursor = port, {"seq": 0, "event": ""}
        self._tls = ssl.create_default_context(cafile=keys / "authority.crt")
        self._tls.load_cert_chain(keys / "unit.crt", keys / "unit.key")

    async def run(self):
        while True:
            await asyncio.sleep(random.uniform(0.2, 0.8))
            if self.is_on:
                with suppress(OSError, EOFError):
                    await self._converse()

    async def _converse(self):
        dialling = asyncio.open_connection("127.0.0.1", self._port, ssl=self._tls)
        reader, writer = await asyncio.wait_for(dialling, SILENCE_S)
        beating = None
        try:
            writer.write(UPGRADE)
            await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), SILENCE_S)
            while self.is_on:
                async with asyncio.timeout(SILENCE_S):
                    packet = await _receive(reader)
                if packet.startswith("0"):
                    _send(writer, '40{"version":1}')
                elif packet == "2":
                    _send(writer, "3")
                elif packet.startswith(("40", '42["page"')):
                    beating = beating or asyncio.create_task(self._beat(writer))
                    if packet.startswith("42"):
                        self._take(json.loads(packet[2:])[1])
                    _send(writer, "42" + json.dumps(["follow", self._cursor]))
        finally:
            if beating:
                beating.cancel()
            writer.transport.abort()

    def _take(self, page):
        self._cursor = page["cursor"]
        for event in page["body"]["events"]:
            self.taken_at.setdefault(event["id"], time.perf_counter())
        for probe in page["body"]["probes"]:
            self.facts["probe"] = probe["id"]

    async def _beat(self, writer):
        """At its own moment in each second, or units that share this thread would fall into step."""
        phase = random.random()
        while self.is_on:
            _send(writer, "42" + json.dumps(["signal", heartbeat(**self.facts)]))
            await asyncio.sleep(1 - (time.monotonic() - phase) % 1)


def _send(writer, text):
    data = text.encode()
    size = bytes([0x80 | len(data)]) if len(data) < 126 else b"\xfe" + struct.pack("!H", len(data))
    if not writer.is_closing():
        writer.write(b"\x81" + size + bytes(4) + data)  # a mask of zeros changes nothing


async def _receive(reader):
    _, size = await reader.readexactly(2)
    if size > 125:
        size = int.from_bytes(await reader.readexactly(2 if size == 126 else 8))
    return (await reader.readexactly(size)).decode(errors="replace")


class Crowd:
    def __init__(self, units):
        self._units, self._is_over = units, False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_over = True
        self._thread.join()

    async def _run(self):
        tasks = [asyncio.create_task(unit.run()) for unit in self._units]
        while not self._is_over:
            await asyncio.sleep(0.5)
            for task in filter(asyncio.Task.done, tasks):
                task.result()
