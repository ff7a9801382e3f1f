"""The far ends of both feeds, written from what is published of them. They share no code with the product."""

import base64
import gzip
import hashlib
import json
import secrets
import socket
import ssl
import struct
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.site import write_certificate
from tests.support.waiting import PATIENCE_S, eventually

KEY = "a-key-for-tests"


def frame(kind, payload):
    return b"%08d%s%s" % (len(payload), kind, payload)


def jma_frame(telegram, kind=b"BI", *, test=False):
    """XML goes as gzip after a heading."""
    heading, body = (
        (b"VXSE45 RJTD 010000\n", gzip.compress(telegram)) if kind.upper() == b"BI" else (b"", telegram)
    )
    bch = bytearray([0x45, 0, 0, 1, 0x08 | 0x10 * test, 0x50, 0, 0, 0x30, len(heading), *bytes(10)])
    bch[10:12] = struct.pack(">H", 0xFFFF - sum(struct.unpack(">10H", bch)) % 0xFFFF)
    return frame(kind, bytes(bch) + heading + body)


class JmaSender:
    def __init__(self, connection):
        self.connection = connection
        connection.settimeout(PATIENCE_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def dialling(cls, address):
        host, _, port = address.rpartition(":")
        return cls(socket.create_connection((host, int(port))))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def send(self, *telegrams, **marks):
        """It returns once the gateway has read them."""
        self.connection.sendall(b"".join(jma_frame(each, **marks) for each in telegrams))
        self.check()

    def check(self):
        self.connection.sendall(frame(b"EN", b"chk"))
        assert self.answer() == b"00000003ENCHK"

    def answer(self):
        header = self.connection.recv(10, socket.MSG_WAITALL)
        return header + self.connection.recv(int(header[:8]), socket.MSG_WAITALL)


class Dmdata(ThreadingHTTPServer):
    """Its contract has one connection, which a dead socket keeps until it is deleted."""

    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Api)
        certificate, key = folder / "dmdata.crt", folder / "dmdata.key"
        write_certificate(certificate, key)
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(certificate, key)
        (folder / "dmdata.txt").write_text(f"\ufeff{KEY}\r\n")
        self.settings = {
            "kind": "dmdata",
            "name": "dmdata",
            "api": f"https://127.0.0.1:{self.server_port}/v2",
            "key_file": str(folder / "dmdata.txt"),
            "authority": str(certificate),
        }
        self.asked, self.heard, self.tickets = [], [], set()
        self.held, self.opened, self.is_silent, self.refusal = None, 0, False, None
        self.outbox = None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.outbox = None
        self.shutdown()
        self.server_close()

    def get_request(self):
        connection, peer = super().get_request()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self.tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False), peer

    def handle_error(self, *_):
        pass  # the gateway hangs up as it likes

    def say(self, message):
        eventually(lambda: self.outbox is not None, "a socket")
        self.outbox.append(message if isinstance(message, str) else json.dumps(message))

    def send(self, telegram, *, test=False):
        body = gzip.compress(telegram)
        head = {"type": "VXSE45", "test": test, "xml": True}
        packing = {"format": "xml", "compression": "gzip", "encoding": "base64"}
        content = {"id": hashlib.sha384(body).hexdigest(), "body": base64.b64encode(body).decode()}
        self.say({"type": "data", "version": "2.0", "head": head, **packing, **content})


class _Api(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    rbufsize = 0

    def do_POST(self):
        feed = self.server
        feed.asked.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        if self.headers["Authorization"] != "Basic " + base64.b64encode(f"{KEY}:".encode()).decode():
            return self._answer(401, {"status": "error"})
        if feed.refusal or feed.held:
            return self._answer(feed.refusal or 409, {"status": "error"})
        feed.tickets.add(ticket := secrets.token_hex(8))
        feed.held = len(feed.asked)
        url = f"wss://127.0.0.1:{feed.server_port}/v2/websocket?ticket={ticket}"
        return self._answer(
            200, {"status": "ok", "ticket": ticket, "websocket": {"id": feed.held, "url": url}}
        )

    def do_DELETE(self):
        if self.path == f"/v2/socket/{self.server.held}":
            self.server.held = self.server.outbox = None
        self._answer(200, {"status": "ok"})

    def do_GET(self):
        feed = self.server
        feed.tickets.remove(self.path.rpartition("=")[2])
        assert self.headers["Sec-WebSocket-Protocol"] == "dmdata.v2"
        proof = self.headers["Sec-WebSocket-Key"] + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
        self.send_response(101)
        self.send_header("Upgrade", "websocket")
        self.send_header("Connection", "Upgrade")
        self.send_header("Sec-WebSocket-Protocol", "dmdata.v2")
        self.send_header(
            "Sec-WebSocket-Accept", base64.b64encode(hashlib.sha1(proof.encode()).digest()).decode()
        )
        self.end_headers()
        feed.outbox = outbox = [json.dumps({"type": "start", "socketId": feed.held})]
        feed.opened += 1
        self.close_connection = True
        while feed.outbox is outbox:
            while outbox and not feed.is_silent:
                self._write(outbox.pop(0).encode())
            self.connection.settimeout(0.05)
            with suppress(TimeoutError):
                feed.heard.append(message := json.loads(self._read()))
                outbox += [json.dumps({"type": "pong"})] if message["type"] == "ping" else []

    def _write(self, data):
        size = len(data)
        length = (
            bytes([size])
            if size < 126
            else struct.pack(">BH" if size < 2**16 else ">BQ", 126 + (size >= 2**16), size)
        )
        self.connection.settimeout(PATIENCE_S)
        self.connection.sendall(b"\x81" + length + data)

    def _read(self):
        """The client's messages are short, and each is one record."""
        data = self.connection.recv(200)
        if not data:
            raise ConnectionError
        return bytes(byte ^ data[2 + at % 4] for at, byte in enumerate(data[6:]))

    def _answer(self, status, body):
        content = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
