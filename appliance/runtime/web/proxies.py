"""A client's address, when it comes through a proxy. Anybody else's word for it counts for nothing."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Network, ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment


def behind(proxies: Sequence[IPv4Network | IPv6Network], app: WSGIApplication) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # Only the last is the proxy's own. The client may have made up those before it.
        named = environ.pop("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip()
        with suppress(ValueError):
            if named and any(ip_address(_plain(environ["REMOTE_ADDR"])) in each for each in proxies):
                environ["REMOTE_ADDR"] = str(ip_address(_plain(named)))
        return app(environ, start_response)

    return answer


def _plain(address: str) -> str:
    """An IPv6 socket writes an IPv4 peer so."""
    return address.removeprefix("::ffff:")
