"""The front of the public port. Each personal URL has a lane of its own; strangers share a slow one.

So a flood slows only strangers, and callers behind one carrier address are never counted as one. A caller is
recognised by their URL or, for scripts and sockets, by a cookie that it set. That cookie opens nothing.
"""

import hmac
import re
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.http import dump_cookie, parse_cookie

from appliance.gateway.register.devices import personal_path
from appliance.gateway.register.gate import Gate
from appliance.gateway.settings import Limits
from appliance.runtime import porch
from appliance.runtime.errors import RefusedError, StoreError
from appliance.runtime.throttle import Pace, network

COOKIE = "lane"
COOKIE_S = 400 * 24 * 3600  # the longest that browsers keep one
LONGEST_WAIT_S = 2
REFUSAL_S = 1  # a refusal that came at once would be asked for again at once
LOOKUPS = 2  # at a time, which leaves the database's other connections to calls
HEALTH = "/health"
_PERSONAL = re.compile(personal_path("([^/]+)"))
_BUSY = "混み合っています。もう一度 開いてください。\nToo busy. Please try again.\n".encode()


class Front:
    def __init__(
        self,
        app: WSGIApplication,
        gate: Gate,
        secret: bytes,
        limits: Limits,
        refused: Callable[[str], None],
        health: Callable[..., HTTPStatus],
    ) -> None:
        self._health = health
        self._app = app
        self._gate = gate
        self._secret = secret
        self._limits = limits
        self._refused = refused
        self._callers = Pace(limits.caller_rate, burst_s=30)  # a first visit fetches a hundred files
        self._addresses = Pace(limits.address_rate)
        self._strangers = Pace(limits.stranger_rate)
        self._busy = Counter[str]()
        self._lookups = {is_flooding: threading.Semaphore(LOOKUPS) for is_flooding in (False, True)}
        self._single_file = threading.Lock()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("PATH_INFO") == HEALTH:  # a flood must not make a proxy give the node up
            time.sleep(0)
            status = self._health(as_last_resort=environ.get("QUERY_STRING") == "last-resort")
            start_response(f"{status.value} {status.phrase}", [("Content-Length", "0")])
            return []
        if caller := self._by_cookie(environ):
            return self._let_in(caller, environ, start_response)
        if caller := self._by_url(environ):
            return self._let_in(caller, environ, self._setting_cookie(caller, environ, start_response))
        return self._let_stranger_in(environ, start_response)

    def _let_in(
        self, caller: str, environ: WSGIEnvironment, start_response: StartResponse
    ) -> Iterable[bytes]:
        time.sleep(0)  # before it counts as busy, since a page's files may all be let in on one turn
        # Twice the limit on sockets, whose oldest is closed when a new one has got as far as that.
        if (
            self._busy[caller] >= 2 * self._limits.connections
            or self._callers.wait_s(caller) > LONGEST_WAIT_S
        ):
            return self._refuse(start_response)
        porch.admit(environ)
        self._busy[caller] += 1
        try:
            if wait_s := self._callers.spend(caller):
                time.sleep(wait_s)
            return self._app(environ, start_response)
        finally:
            self._busy[caller] -= 1
            if not self._busy[caller]:
                del self._busy[caller]

    def _let_stranger_in(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        address = network(environ.get("REMOTE_ADDR", ""))
        if max(self._addresses.wait_s(address), self._strangers.wait_s("")) > LONGEST_WAIT_S:
            return self._refuse(start_response)
        time.sleep(max(self._addresses.spend(address), self._strangers.spend("")))
        with self._single_file:
            time.sleep(0)  # so that every caller has a turn between one stranger and the next
        return self._app(environ, start_response)

    def _refuse(self, start_response: StartResponse) -> Iterable[bytes]:
        self._refused("callers")
        time.sleep(REFUSAL_S)
        headers = {
            "Content-Type": "text/plain; charset=utf-8",
            "Content-Length": str(len(_BUSY)),
            "Retry-After": "2",
        }
        start_response("429 Too Many Requests", list(headers.items()))
        return [_BUSY]

    def _by_cookie(self, environ: WSGIEnvironment) -> str | None:
        lane, _, seal = parse_cookie(environ).get(COOKIE, "").partition(".")
        return (
            lane
            if lane and hmac.compare_digest(seal.encode(), _sealed(self._secret, lane).encode())
            else None
        )

    def _by_url(self, environ: WSGIEnvironment) -> str | None:
        if personal := _PERSONAL.match(environ.get("PATH_INFO", "")):
            # Those from an address that is flooding queue apart.
            is_flooding = self._addresses.wait_s(network(environ.get("REMOTE_ADDR", ""))) > 0
            with self._lookups[is_flooding], suppress(RefusedError, StoreError):
                time.sleep(0)
                holder = self._gate.find(personal[1])
                return _lane(self._secret, holder.token) if holder else None
        return None

    def _setting_cookie(
        self, lane: str, environ: WSGIEnvironment, start_response: StartResponse
    ) -> StartResponse:
        is_secure = environ["wsgi.url_scheme"] == "https"
        value = _cookie_of(self._secret, lane)
        cookie = dump_cookie(COOKIE, value, COOKIE_S, secure=is_secure, httponly=True, samesite="Lax")

        return lambda status, headers, failure=None: start_response(
            status, [*headers, ("Set-Cookie", cookie)], failure
        )


def lane_cookie(secret: bytes, token: str) -> str:
    """As a phone sends it, once it has opened that personal URL."""
    return f"{COOKIE}={_cookie_of(secret, _lane(secret, token))}"


def _lane(secret: bytes, token: str) -> str:
    return _sealed(secret, f"lane of {token}")


def _cookie_of(secret: bytes, lane: str) -> str:
    return f"{lane}.{_sealed(secret, lane)}"


def _sealed(secret: bytes, text: str) -> str:
    return hmac.new(secret, text.encode(errors="replace"), "sha256").hexdigest()[:24]
