"""One honest caller's calls, straight to one node over TLS, while others misbehave from another process."""

import multiprocessing
import resource
import secrets
import socket
import ssl
import threading
import time
from contextlib import suppress

import websocket

from tests.support.site import ADDRESS, Site
from tests.support.wire import LINK_ERRORS, Phone, clear_console

CALLS, WARM_S, LONGEST_S = 15, 3, 120
FLOODERS, SLOW = 200, 5000


def measure(scratch):
    (scratch / "overload").mkdir()
    figures = {}
    with Site(scratch / "overload") as site:
        (runaway,) = site.prepare("caller", "add", "--name", "暴走", "--address", ADDRESS)
        site.start_gateway()
        site.add_unit("a")
        for key, mischief in MISCHIEFS.items():
            arguments = (mischief, site.port, str(site.certificate), runaway["url"])
            child = multiprocessing.get_context("spawn").Process(target=_misbehave, args=arguments)
            child.start()
            try:
                time.sleep(WARM_S if mischief is not _slow else 4 * WARM_S)
                with site.console("a") as console:
                    figures[key] = max(_ring_s(site, console) for _ in range(CALLS)), 1
                assert child.is_alive()
            finally:
                child.kill()
                child.join()
    return figures


def _ring_s(site, console):
    """From asking for the page to the lamp's pin."""
    began = time.monotonic()
    with site.phone() as phone:
        call = phone.dial()
    site.await_outputs("a", {"call": "flash"})
    taken_s = time.monotonic() - began
    console.call(call)
    while not clear_console(console):
        pass
    site.await_outputs("a", {"call": "off"})
    return taken_s


def _misbehave(mischief, port, certificate, url):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    tls = ssl.create_default_context(cafile=certificate)

    def connect():
        return tls.wrap_socket(socket.create_connection(("127.0.0.1", port)), server_hostname="127.0.0.1")

    mischief(connect=connect, tls=tls, port=port, url=url, certificate=certificate)
    time.sleep(LONGEST_S)


def _crowd(count, act):
    def keep_on():
        while True:
            with suppress(*LINK_ERRORS, websocket.WebSocketException, TypeError, AssertionError):
                act()

    for _ in range(count):
        threading.Thread(target=keep_on, daemon=True).start()


def _guessers(connect, **_):
    def guess():
        with connect() as connection:
            while True:
                connection.sendall(f"GET /c/{secrets.token_hex(16)} HTTP/1.1\r\nHost: x\r\n\r\n".encode())
                assert connection.recv(1 << 16)

    _crowd(FLOODERS, guess)


def _handshakes(connect, **_):
    _crowd(FLOODERS // 4, lambda: connect().close())


def _sockets(tls, port, **_):
    def babble():
        address = f"wss://127.0.0.1:{port}/socket.io/?EIO=4&transport=websocket"
        line = websocket.create_connection(address, sslopt={"context": tls}, http_no_proxy=["*"], timeout=30)
        while True:
            line.send('40{"version": 1, "token": "guess"}')

    _crowd(FLOODERS // 4, babble)


def _slow(connect, **_):
    held = []

    def dawdle():
        if len(held) < SLOW:
            held.append(connection := connect())
            connection.sendall(b"GET / HTTP/1.1\r\nHost")
        else:
            time.sleep(1)

    _crowd(4, dawdle)


def _runaway(url, certificate, **_):
    def rant():
        with Phone(url, certificate) as phone:
            call = phone.send("practice.placed", emergency="fire")
            while True:
                phone.submit(*(phone.draft("caller.message", call, text="あ" * 1000) for _ in range(20)))

    _crowd(16, rant)


def _nothing(**_):
    pass


MISCHIEFS = {
    "ring_calm_s": _nothing,
    "ring_in_guesses_s": _guessers,
    "ring_in_handshakes_s": _handshakes,
    "ring_in_sockets_s": _sockets,
    "ring_in_slow_s": _slow,
    "ring_in_runaway_s": _runaway,
}
