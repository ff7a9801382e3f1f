"""The limits of the public port, set low. `make bench` times a real flood."""

import socket
import ssl
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.support.demo import http
from tests.support.mailbox import Mailbox
from tests.support.site import Site
from tests.support.waiting import eventually

PROXY = "127.0.0.9"
LIMITS = {"open_calls": 3, "connections": 4, "address_rate": 1, "stranger_rate": 1000, "refusals": 30}


class From(requests.adapters.HTTPAdapter):
    def __init__(self, address):
        self._address = address
        super().__init__()

    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, **options, source_address=(self._address, 0))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("overload")) as site, Mailbox(site.port + 20) as site.mailbox:
        mail = {"host": "127.0.0.1", "port": site.mailbox.port, "security": "none", "sender": "a@example.com"}
        site.configure(
            limits=LIMITS, proxies=[PROXY], alerts={"hold_s": 0}, mail=mail, operations_mail="b@example.com"
        )
        site.start_gateway()
        yield site
        assert "Traceback" not in site.logs()


def get(site, url=None, source="127.0.0.1", forwarded=None, cookies=None):
    session = http()
    session.mount("https://", From(source))
    headers = {"X-Forwarded-For": forwarded} if forwarded else {}
    return session.get(
        url or f"https://127.0.0.1:{site.port}/", verify=site.certificate, headers=headers, cookies=cookies
    )


def flood(site, **options):
    """Whether any of it was turned away."""
    with ThreadPoolExecutor(40) as pool:
        answers = list(
            pool.map(lambda n: get(site, **{k: v.format(n) for k, v in options.items()}), range(40))
        )
    assert {each.status_code for each in answers} <= {200, 429}
    return any(each.headers.get("Retry-After") for each in answers)


def test_a_flood_is_turned_away_and_reported_but_not_a_caller_at_the_same_address(site):
    assert flood(site)
    page = get(site, site.caller["url"])
    assert page.ok
    with ThreadPoolExecutor(20) as pool:
        assert all(pool.map(lambda _: get(site, cookies=page.cookies).ok, range(20)))
    with site.phone() as phone:
        phone.send("practice.placed", emergency="fire")
    eventually(
        lambda: flood(site) and any("intrusion" in each.get_content() for each in site.mailbox.messages)
    )


def test_a_forwarded_address_is_believed_only_from_the_proxy_and_only_its_own_part(site):
    assert not flood(site, source=PROXY, forwarded="198.51.100.{}")
    assert flood(site, source=PROXY, forwarded="198.51.100.{}, 203.0.113.5")
    assert flood(site, source="127.0.0.8", forwarded="192.0.2.{}")


def test_a_caller_with_too_many_sockets_loses_the_oldest_and_one_with_too_many_calls_is_told(site):
    phones = [site.phone().__enter__() for _ in range(LIMITS["connections"] + 1)]
    eventually(lambda: [each.connected for each in phones] == [False, *[True] * LIMITS["connections"]])
    calls = [phones[-1].dial() for _ in range(LIMITS["open_calls"])]
    assert phones[-1].refusal(phones[-1].draft("call.placed", emergency="fire")) == "too-many"
    phones[-1].say(calls[0], "それでも書ける")
    for phone in phones:
        phone.cut()


def test_connections_that_say_nothing_hold_no_caller_up(site):
    tls, address = ssl.create_default_context(cafile=site.certificate), ("127.0.0.1", site.port)
    mute = [socket.create_connection(address) for _ in range(200)]
    slow = [tls.wrap_socket(socket.create_connection(address), server_hostname=address[0]) for _ in range(50)]
    for each in slow:
        each.sendall(b"GET / HTTP/1.1\r\nHost")
    with site.phone() as phone:
        assert phone.send("practice.placed", emergency="fire")
    for each in (*mute, *slow):
        each.close()
