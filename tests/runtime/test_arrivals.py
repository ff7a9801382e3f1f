import socket
import ssl
import time
from contextlib import ExitStack

import pytest

from appliance.runtime import arrivals


@pytest.mark.parametrize(
    ("verify", "crowd", "first"),
    [(ssl.CERT_REQUIRED, 1, "fresh"), (ssl.CERT_REQUIRED, 9, "stale"), (ssl.CERT_NONE, 1, "stale")],
)
def test_only_a_unit_in_a_crowd_is_passed_over_for_having_waited(monkeypatch, verify, crowd, first):
    monkeypatch.setattr(arrivals, "CROWD", crowd)
    monkeypatch.setattr(arrivals, "STALE_MS", 500)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.verify_mode = verify
    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as stack:

        def dial():
            return stack.enter_context(socket.create_connection(listener.getsockname()))

        dial().close()
        peers = {dial().getsockname(): "stale"}
        time.sleep(0.6)
        peers |= {dial().getsockname(): "fresh" for _ in range(2)}
        connection, peer = arrivals.Arrivals(listener, lambda: tls).next()
        connection.close()
        assert peers[peer] == first
