"""A gateway with many centres, units played at the wire, an operator, and the far end of a webhook."""

import json
import subprocess
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client.parser import text_string_to_metric_families

from appliance.cli.demo.cast import CALLERS
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.monitoring import operators
from appliance.gateway.register import callers, devices
from appliance.gateway.register.callers import Caller
from appliance.gateway.settings import GatewayFolder
from appliance.rules.call_events import Desk
from appliance.rules.routing import Centre
from appliance.runtime import passwords
from appliance.runtime.credentials import Credentials
from tests.support import wire
from tests.support.commands import HINOMI
from tests.support.demo import http
from tests.support.ports import free_ports
from tests.support.waiting import eventually

LOGIN = {"user": "watch", "password": "correct horse"}
WELL = {
    **{"role": "single", "version": "0.1.0", "via": "fibre", "bridge": True, "lamp": True, "devices": 1},
    **{
        "clock_offset_s": 0.002,
        "disk_free_mb": 20_000,
        "disk_total_mb": 30_000,
        "load": 0.1,
        "uptime_s": 900,
    },
    **{"printer": "ok", "ups": "ok", "faults": []},
}


def heartbeat(**facts):
    return {"name": "heartbeat", "body": WELL | facts}


class Gateway:
    """`layout` gives each centre's id its name, its backup and its units. Each of `homes` gets a caller."""

    def __init__(self, path, layout, homes, **settings):
        self.path, self.port, self.caller_urls = path, free_ports(), {}
        self.url, self.folder = f"http://127.0.0.1:{self.port + 2}/", path / "gateway"
        self._layout, self._homes, self._settings = layout, homes, settings

    def build(self, **settings):
        ports = {
            "callers": {"url": f"http://127.0.0.1:{self.port}", "listen": f"127.0.0.1:{self.port}"},
            "units": {"listen": f"127.0.0.1:{self.port + 1}"},
            "fleet": {"listen": f"127.0.0.1:{self.port + 2}"},
        }
        folder = GatewayFolder.set_up(self.folder, ports | self._settings | settings)
        authority = Authority(folder.keys)
        authority.create(["127.0.0.1"])
        with closing(folder.store()) as store:
            store.write(lambda db: self._populate(db, authority))
        return self

    def _populate(self, db, authority):
        for centre, (name, _, names) in self._layout.items():
            centres.save(db, Centre(id=centre, name=name))
            for unit in names:
                units.enrol(
                    db, authority, Desk(centre=centre, unit=unit), Credentials(self.keys(centre, unit))
                )
        for centre, (name, backup, _) in self._layout.items():
            centres.save(db, Centre(id=centre, name=name, backup=backup))
        for centre in self._homes:
            callers.add(
                db, Caller(CALLERS[0].registration.model_copy(update={"id": centre}), centre, "消防局")
            )
            token = devices.issue(db, centre, "phone")
            self.caller_urls[centre] = f"http://127.0.0.1:{self.port}{devices.personal_path(token)}"
        operators.add(db, operators.Operator(user=LOGIN["user"]), passwords.hashed(LOGIN["password"]))

    def keys(self, centre, unit):
        return self.path / "units" / centre / unit

    def __enter__(self):
        with (self.path / "gateway.log").open("a") as log:
            self.process = subprocess.Popen([*HINOMI, "serve", "gateway"], cwd=self.folder, stderr=log)

        def answers():
            assert self.process.poll() is None, self.log()
            with suppress(OSError):
                return http().get(f"{self.url}login", timeout=5).ok

        eventually(answers, "the gateway")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.__exit__()
        self.__enter__()

    def log(self):
        return (self.path / "gateway.log").read_text()

    def link(self, centre, unit):
        return wire.unit(f"https://127.0.0.1:{self.port + 1}", centre, self.keys(centre, unit))


class Unit:
    """It follows its feed, sends heartbeats and echoes probes, until it is told otherwise."""

    def __init__(self, gateway, centre, name, **facts):
        self.link, self.facts = gateway.link(centre, name), facts
        self._stopped = threading.Event()
        self._stopped.set()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._stopped.is_set():
            self.link.connect()
            self._stopped.clear()
            self._heart = threading.Thread(target=self._beat)
            self._heart.start()

    def stop(self):
        self._stopped.set()
        self._heart.join()
        self.link.cut()

    def _beat(self):
        echo = ""
        while True:
            for probe in self.link.body["probes"]:
                echo = echo if "test" in probe else probe["id"]
            with suppress(*wire.LINK_ERRORS):
                self.link.tell("signal", heartbeat(**{"probe": echo} | self.facts))
            if self._stopped.wait(0.2):
                return


class Operator:
    def __init__(self, url, login=LOGIN):
        self.url = url
        self.session, page = wire.log_in(url, **login)
        self._token = wire.csrf_token(page.text)

    def get(self, path, **query):
        return self.session.get(self.url + path, params={"lang": "en", **query})

    def post(self, path, **form):
        return self.session.post(f"{self.url}{path}?lang=en", data={"csrf_token": self._token, **form})

    def centres(self):
        answer = self.get("fleet.json")
        return {centre["id"]: centre for centre in answer.json()["centres"]} if answer.ok else {}

    def await_alarms(self, centre, *wanted):
        """Each is a code, after its unit if it has one: "a/silent"."""

        def shown():
            found = self.centres().get(centre)
            if found and (wanted or found["state"] == "ok"):
                open_now = {f"{each['unit']}/{each['code']}".lstrip("/") for each in found["alarms"]}
                return found if open_now == set(wanted) else None
            return None

        return eventually(shown, f"{centre} to show {wanted}")


def scrape(url, folder):
    token = (folder / "keys/metrics.token").read_text().strip()
    answer = http().get(f"{url}metrics", headers={"Authorization": f"Bearer {token}"})
    answer.raise_for_status()
    return answer.text


def metrics(url, folder):
    """By name, and then by the values of the labels in the order of their names."""
    return {
        (family.samples[0] if family.samples else family).name: {
            tuple(value for _, value in sorted(sample.labels.items())): sample.value
            for sample in family.samples
        }
        for family in text_string_to_metric_families(scrape(url, folder))
    }


class Receiver(ThreadingHTTPServer):
    """Keeps the headers and body of every request, and answers with `status`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.url, self.status, self.requests = (
            f"http://127.0.0.1:{self.server_port}/hook?from=hinomi",
            204,
            [],
        )

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def taken(self):
        return [json.loads(body)["data"] for status, _, body in self.requests if status == 204]

    def told(self, what):
        """Every alarm that was `raised` or `cleared`, in order."""
        alarms = (alarm for notice in self.taken() for alarm in notice[what])
        return ["/".join(filter(None, (each["centre"], each["unit"], each["code"]))) for each in alarms]


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        status = self.server.status if self.path == "/hook?from=hinomi" else 404
        self.server.requests.append(
            (status, self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        )
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass
