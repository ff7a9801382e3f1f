"""The real processes: a gateway with TLS on both ports, and a unit whose lamp is on a GPIO line."""

import asyncio
import os
import resource
import ssl
import subprocess
import time
from contextlib import closing, suppress

import tomli_w

from appliance.cli.demo.cast import CALLERS
from appliance.desk.settings import DeskFolder
from appliance.gateway.phone.front import lane_cookie
from appliance.gateway.register import callers, devices
from appliance.gateway.register.callers import Caller
from appliance.gateway.settings import GatewayFolder
from benchmarks import gauges
from benchmarks.peers import Console, Phone
from tests.support import fleet
from tests.support.commands import HINOMI, prepare
from tests.support.demo import http
from tests.support.devices.gpiochip import gpiochip
from tests.support.site import LOGIN, write_certificate

OUTPUTS = ("call", "buzzer", "fault", "chat", "ready", "quake")


class Gateway(fleet.Gateway):
    def build(self, **settings):
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
        self.path.mkdir(exist_ok=True)
        self.tls = {"certificate": str(self.path / "site.crt"), "key": str(self.path / "site.key")}
        write_certificate(self.path / "site.crt", self.path / "site.key")
        self.feed = f"127.0.0.1:{self.port + 3}"
        return super().build(
            callers={"url": f"https://127.0.0.1:{self.port}", "listen": f"127.0.0.1:{self.port}", **self.tls},
            quake_feeds=[
                {"kind": "jma-socket", "name": "jma", "listen": self.feed, "senders": "127.0.0.1"}
                | {"silence_s": 3600}
            ],
            **settings,
        )

    def store(self):
        return closing(GatewayFolder(self.folder).store())

    def phones(self, homes):
        """A new caller's for each of `homes`, which are a centre and an area in it."""
        tls, model = ssl.create_default_context(cafile=self.tls["certificate"]), CALLERS[0].registration
        lanes = GatewayFolder(self.folder).secret("lanes")

        def register(db, centre, area):
            home = model.home.model_copy(update={"area": area})
            caller = Caller(model.model_copy(update={"id": callers.new_id(), "home": home}), centre, centre)
            callers.add(db, caller)
            token = devices.issue(db, caller.id)
            return Phone(self.port, tls, caller.id, token, lane_cookie(lanes, token))

        with self.store() as store:
            return store.write(lambda db: [register(db, *home) for home in homes])


class Unit:
    """Its chip is simulated at the kernel's interface, beneath libgpiod."""

    def __init__(self, gateway, centre, pack):
        self.path, self.processes = gateway.path / "unit", {}
        self._authority, listen = gateway.tls["certificate"], f"127.0.0.1:{gateway.port + 4}"
        self.url = f"https://{listen}/"
        prepare(
            *("desk", "init", "--dir", self.path, "--credentials", gateway.keys(centre, "a")),
            *("--gateway", f"https://127.0.0.1:{gateway.port + 1}", "--simulated-pins"),
        )
        settings = {
            "pack": str(pack),
            "gateways": [f"https://127.0.0.1:{gateway.port + 1}"],
            "console": {"listen": listen, **gateway.tls},
            "dispatch": {"terminals": {"listen": f"127.0.0.1:{gateway.port + 5}", **gateway.tls}},
            "quakes": {"region": "520", "lat": 34.78, "lon": 135.47},
        }
        self.folder = DeskFolder.set_up(self.path, settings)
        prepare("staff", "add", LOGIN["user"], "--name", "夜勤", "--dir", self.path, stdin=LOGIN["password"])
        self._chip, device, self._environment = gpiochip(gateway.path)
        wiring = {
            "devices": {"board": {"driver": "gpiod", "chip": str(device)}},
            "outputs": {name: {"device": "board", "channel": line} for line, name in enumerate(OUTPUTS)},
        }
        (self.path / "bridge.toml").write_text(tomli_w.dumps(wiring))

    def __enter__(self):
        """It returns once the desk has its gateway and its bridge."""
        for role, more in (("bridge", self._environment), ("desk", {})):
            with (self.path / f"{role}.log").open("a") as log:
                command = [*HINOMI, "serve", role]
                self.processes[role] = subprocess.Popen(
                    command, cwd=self.path, stderr=log, env=os.environ | more
                )
        gauges.until_s(self._is_healthy, 0.05)
        return self

    def __exit__(self, *_):
        for process in self.processes.values():
            process.kill()
            process.wait()

    def store(self):
        return closing(self.folder.store())

    def console(self):
        return Console(self.url, LOGIN, self._authority)

    async def rings_s(self, phones, console, count, every_s, **place):
        """From each call's sending to the pin. The console ends each, and a late one delays the next."""
        first, waits = time.monotonic() + every_s, []
        for number in range(count):
            due, phone = first + number * every_s, phones[number % len(phones)]
            late_s = max(time.monotonic() - due, 0)
            await asyncio.sleep(due - time.monotonic())
            self._chip.rose_at[0] = 0
            phone.dial(**place)
            await asyncio.sleep(0.05)
            await _until(lambda phone=phone: self._chip.rose_at[0] and phone.call in console.calls)
            waits.append(late_s + self._chip.rose_at[0] - phone.sent_at[phone.call])
            console.act("call.accepted", phone.call)
            console.act("call.completed", phone.call)
            await _until(lambda phone=phone: phone.status == "completed" and not self._chip.lines[0].high)
            phone.call = None
        return waits

    def _is_healthy(self):
        assert all(each.poll() is None for each in self.processes.values()), f"see the logs in {self.path}"
        with suppress(OSError):
            return http().get(f"{self.url}health", verify=self._authority, timeout=5).ok


async def _until(holds):
    async with asyncio.timeout(gauges.PATIENCE_S):
        while not holds():
            await asyncio.sleep(0.01)
