import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from appliance.runtime.config import WebPort
from appliance.runtime.proofs import Proofs
from appliance.runtime.store import StoreError
from tests.support.ports import free_ports


class Pages(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response_only(200 if self.path == "/good" else 500)
        self.end_headers()


class FullDisk:
    def write(self, _):
        raise StoreError("the disk is full")


def test_only_a_page_that_is_served_and_a_store_that_takes_a_write_pass(store):
    number = free_ports()
    port, closed = (WebPort(listen=f"127.0.0.1:{each}") for each in (number, number + 1))
    with HTTPServer(("127.0.0.1", number), Pages) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        proofs = Proofs(store, {"good": (port, "/good"), "broken": (port, "/bad"), "closed": (closed, "/")})
        assert not any(proofs.results().values())
        for name in proofs.results():
            proofs.prove(name)
        server.shutdown()
    assert proofs.results() == {"store": True, "good": True, "broken": False, "closed": False}
    proofs.prove("good")
    assert not proofs.results()["good"]

    failing = Proofs(FullDisk(), {})
    failing.prove("store")
    assert failing.results() == {"store": False}
