"""Boxes that take updates: real gateways and desks, each beside a stand-in for the image's updater."""

import hashlib
import threading
from contextlib import ExitStack

from appliance.cli.demo.address import SharedAddress
from appliance.cli.demo.cables import Cable
from appliance.desk.pair.keepalived import RunFolder
from appliance.rules.releases import Progress
from appliance.runtime.config import Updates
from appliance.runtime.updates import Hatch
from tests.support.commands import prepare
from tests.support.fleet import LOGIN
from tests.support.pair import OTHER, Units
from tests.support.releases import COMPATIBLE, make_bundle
from tests.support.site import Site
from tests.support.waiting import eventually

SETTINGS = {"updates": {"inbox": "inbox", "run": "hatch", "quiet_s": 0}}


class Updater:
    """It speaks only through the hatch, and takes each step when the test says so."""

    def __init__(self, folder, running="1.0"):
        for name in ("inbox", "hatch"):
            (folder / name).mkdir(parents=True, exist_ok=True)
        self.hatch = Hatch(Updates(inbox=folder / "inbox", run=folder / "hatch"))
        self.hatch.say_progress(Progress(running=running, compatible=COMPATIBLE))

    def say(self, stage, **changes):
        self.hatch.say_progress(self.hatch.progress().model_copy(update={"stage": stage, **changes}))

    def install(self, bundle):
        """Wait for that bundle to be handed over."""
        eventually(self.hatch.offered.exists, "a bundle in the inbox")
        assert hashlib.sha256(self.hatch.offered.read_bytes()).hexdigest() == bundle["sha256"]
        self.say("installing", version=bundle["version"], sha256=bundle["sha256"], detail="")
        self.hatch.offered.unlink()

    def readiness(self, **wanted):
        """One that was written after this was called."""
        before = self.hatch.readiness()

        def said():
            now = self.hatch.readiness()
            return now if now not in (None, before) and wanted.items() <= dict(now).items() else None

        return eventually(said, f"readiness with {wanted}")

    def settled(self):
        """One that was decided after this was called."""
        self.readiness()
        return self.readiness()

    def await_checks(self, **wanted):
        def said():
            now = self.hatch.readiness()
            return now and wanted.items() <= now.checks.items() and now.checks

        return eventually(said, f"the checks {wanted}")


class Boxes(Units):
    """A gateway, and the pair a and b at the centre `north`."""

    def __init__(self, path):
        super().__init__(path)
        self.site, self.updaters = Site(path), {}
        self.fleet_url = f"http://127.0.0.1:{self.site.port + 20}/"
        self._stack, self._ended = ExitStack(), threading.Event()

    def __enter__(self):
        with ExitStack() as stack:
            site = stack.enter_context(self.site)
            stack.callback(self._ended.set)
            self.updaters["gateway"] = Updater(self.path / "gateway")
            patient = dict.fromkeys(("lamp_s", "accept_s", "silent_s", "probe_wait_s"), 3600)
            site.configure(**SETTINGS, fleet={"listen": f"127.0.0.1:{site.port + 20}"}, timers=patient)
            site.configure(alerts={"hold_s": 0}, rollouts={"mbit_s": 8})
            self.command("operator", "add", LOGIN["user"], stdin=LOGIN["password"])
            site.start_gateway()
            threading.Thread(target=self._keep_address, daemon=True).start()
            ports = {"a": site.port + 22, "b": site.port + 24}
            for unit, port in ports.items():
                pair = {
                    "listen": f"127.0.0.1:{port}",
                    "partner": f"127.0.0.1:{ports[OTHER[unit]]}",
                    "run": "run",
                }
                self.updaters[unit] = Updater(self.path / unit)
                site.add_unit(
                    unit, desk=SETTINGS | {"pair": pair}, **({"login": None} if unit == "b" else {})
                )
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()
        assert not [log.name for log in self.path.glob("*.log") if "Traceback" in log.read_text()]

    def command(self, *arguments, stdin=None):
        return prepare(*arguments, "--dir", self.path / "gateway", stdin=stdin)

    def shelve(self, version, size=100_000):
        bundle = make_bundle(self.path / "bundles", version, size=size)
        (added,) = self.command("release", "add", bundle, "--keyring", bundle.with_name("keyring.pem"))
        return added

    def await_rollout(self, state, **steps):
        """Returns each unit's line."""

        def shown():
            rollout, *lines = self.command("rollout", "status")
            units = {line["unit"]: line for line in lines}
            found = {unit: units[unit]["step"] for unit in steps.keys() & units.keys()}
            return rollout["state"] == state and found == steps and units

        return eventually(shown, f"a roll-out that is {state}, with {steps}")

    def _keep_address(self):
        leases = {
            self.site.port + 2 + 2 * n: RunFolder(self.path / unit / "run") for n, unit in enumerate("ab")
        }
        address = SharedAddress(Cable("127.0.0.1", self.site.port + 26, None), leases)
        while not self._ended.wait(0.1):
            address.make_round(apart=False)
