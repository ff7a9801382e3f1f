"""Many peers in one thread, each on a TLS connection of its own. It must cost far less than what it loads."""

import asyncio
import json
import random
import struct
import threading
import time
from contextlib import suppress

from benchmarks import wires

UPGRADE = (
    "GET /socket.io/?EIO=4&transport=websocket HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\n"
    "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
)


class Crowd:
    def __init__(self, peers=()):
        self._first, self._tasks = peers, []
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda _, context: self._failures.append(context))
        self._failures = []
        self._thread = threading.Thread(target=self._loop.run_forever)

    def __enter__(self):
        self._thread.start()
        self.start(peer.run() for peer in self._first)
        return self

    def __exit__(self, *_):
        ended = [task for task in self._tasks if task.done()]
        self.finish(_cancel_the_rest())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        for task in ended:
            task.result()
        assert not self._failures, self._failures[0]

    def start(self, works):
        self._tasks += [asyncio.run_coroutine_threadsafe(work, self._loop) for work in works]

    def finish(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


async def _cancel_the_rest():
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


async def on_schedule(act, every_s, times=None):
    """Whatever became of the last. It begins at a random moment, or all in this thread would be in step."""
    due, done = time.monotonic() + random.uniform(0, every_s), 0
    while done != times:
        await asyncio.sleep(due - time.monotonic())
        act()
        due, done = due + every_s, done + 1


async def together(works):
    await asyncio.gather(*works)


class Line(asyncio.Protocol):
    """One Socket.IO connection, over a WebSocket."""

    def __init__(self, peer):
        self.closed = asyncio.get_running_loop().create_future()
        self.heard_at = time.monotonic()
        self._peer, self._unread, self._is_upgraded = peer, b"", False

    def connection_made(self, transport):
        self._transport = transport
        transport.write(f"{UPGRADE}{self._peer.headers}\r\n".encode())

    def connection_lost(self, _):
        if not self.closed.done():
            self.closed.set_result(None)

    def abort(self):
        self._transport.abort()

    def emit(self, name, argument, *, wants_answer=False):
        self._send(("421" if wants_answer else "42") + json.dumps([name, argument]))

    def data_received(self, data):
        self.heard_at = time.monotonic()
        data = self._unread + data
        if not self._is_upgraded:
            head, self._is_upgraded, rest = data.partition(b"\r\n\r\n")
            if self._is_upgraded and not head.startswith(b"HTTP/1.1 101"):
                return self.abort()
            data = rest if self._is_upgraded else data
        while self._is_upgraded and len(data) >= 2:
            start = 2 + {126: 2, 127: 8}.get(data[1], 0)
            end = start + (int.from_bytes(data[2:start]) if start > 2 else data[1])
            if len(data) < end:
                break
            self._take(data[start:end])
            data = data[end:]
        self._unread = data
        return None

    def _take(self, packet):
        if packet.startswith(b'42["page"'):
            self._peer.hear_page(json.loads(packet[2:])[1])
        elif packet.startswith(b'42["signal"'):
            self._peer.hear_signal(packet, self.heard_at)
        elif packet.startswith(b"431"):
            self._peer.hear_receipts(json.loads(packet[3:])[0]["receipts"])
        elif packet == b"2":
            self._send("3")
        elif packet.startswith(b"0"):
            self._send("40" + json.dumps({"version": 1, **self._peer.hello}))
        elif packet.startswith(b"40"):
            self._peer.meet(self)
        else:
            self.abort()

    def _send(self, text):
        data = text.encode()
        size = bytes([0x80 | len(data)]) if len(data) < 126 else b"\xfe" + struct.pack("!H", len(data))
        if not self._transport.is_closing():
            self._transport.write(b"\x81" + size + bytes(4) + data)  # a mask of zeros changes nothing


class Peer:
    """It follows its feed, empties its outbox a batch at a time, and dials again when it hears nothing."""

    silence_s, headers = 3.5, ""

    def __init__(self, port, tls, origin, **hello):
        self.origin, self.hello, self.is_on = origin, hello, True
        self.linked_at = None  # when its present connection had its first page
        self._port, self._tls = port, tls
        self._line = self._cursor = None
        self._outbox, self._is_sending = [], False

    async def run(self):
        while True:
            await asyncio.sleep(random.uniform(0.2, 0.8))
            if self.is_on:
                with suppress(OSError):
                    await self._converse()

    async def _converse(self):
        async with asyncio.timeout(self.silence_s):
            line = await wires.connect(Line(self), self._port, self._tls)
        try:
            while not line.closed.done() and time.monotonic() < (limit := line.heard_at + self.silence_s):
                await asyncio.wait([line.closed], timeout=limit - time.monotonic())
        finally:
            self._line = self.linked_at = None
            line.abort()

    def meet(self, line):
        self._line, self._is_sending = line, False
        self._flush()
        line.emit("follow", self._cursor)

    def send(self, kind, subject=None, **fields):
        event_id = f"{self.origin}:{random.getrandbits(128):032x}"
        self._outbox.append({"id": event_id, "kind": kind, "subject": subject or event_id, **fields})
        self._flush()
        return event_id

    def signal(self, name, body):
        if self._line and self.is_on:
            self._line.emit("signal", {"name": name, "body": body})

    def hear_page(self, page):
        if not self.is_on:
            return self._line.abort()
        self.linked_at, self._cursor = self.linked_at or time.monotonic(), page["cursor"]
        self.take(page["body"], self._line.heard_at)
        return self._line.emit("follow", self._cursor)

    def take(self, body, at):
        """What a page holds."""

    def hear_signal(self, packet, at):
        """It is left unparsed."""

    def hear_receipts(self, receipts):
        assert all(each["outcome"] == "stored" for each in receipts), receipts
        del self._outbox[: len(receipts)]
        self._is_sending = False
        self._flush()

    def _flush(self):
        if self._line and self._outbox and not self._is_sending:
            self._is_sending = True
            self._line.emit("submit", self._outbox[:20], wants_answer=True)
