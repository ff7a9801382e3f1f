"""A gateway and two centres, each the other's backup: north has the pair `a` and `b`, and south has `c`."""

import gc
import tomllib
from contextlib import closing

import tomli_w

from appliance.cli.demo import schematic
from appliance.desk.dispatch import sample
from appliance.desk.pair import keepalived
from appliance.desk.settings import DeskFolder
from tests.chaos import network
from tests.chaos.machines import Machine
from tests.chaos.network import SHARED, address
from tests.support.commands import HINOMI, prepare
from tests.support.site import write_certificate

CENTRES = {"north": "北大阪消防指令センター", "south": "大阪市消防局"}
UNITS = {"a": "north", "b": "north", "c": "south"}
HOMES = ("豊中市岡上の町1-8-24", "豊中市本町1-2-3", "吹田市泉町1-3-40", "大阪市北区梅田3-1-1")
# Each dispatcher's centre, and their console's address. One stays on `b`, so a parted pair works on both.
SEATS = {"north1": ("north", SHARED), "north2": ("north", address("b")), "south1": ("south", address("c"))}
PASSWORD = "correct horse"
STATUS_PORT = 9119


class Installation:
    def __init__(self, path, source, history):
        self.path, self._source, self._history = path, source, history
        self.certificate, self._key = path / "site.crt", path / "site.key"
        self.machines, self.caller_urls = {}, []

    def set_up(self):
        network.lay()
        for name in network.HOSTS:
            self.machines[name] = Machine(name, self.path, self._source, self._history)
        write_certificate(self.certificate, self._key, [SHARED, *map(address, network.HOSTS)])
        schematic.write_sources(self.path / "sources")
        prepare("geo", "import", self.path / "pack", self.path / "sources")
        self._set_up_gateway()
        for unit in UNITS:
            self._set_up_unit(unit)
        gc.collect()  # closes the stores that the commands left open
        for machine in self.machines.values():
            machine.disk.unmount()
            machine.disk.mount()
            machine.boot()

    def take_down(self):
        for machine in self.machines.values():
            machine.kill()
            machine.disk.unmount()
        network.take_up()

    def _gateway(self, *arguments):
        return prepare(*arguments, "--dir", self.machines["gateway"].folder)

    def _serving(self):
        pack = self.path / "pack"
        return (
            "--listen",
            "0.0.0.0:443",
            "--certificate",
            self.certificate,
            "--key",
            self._key,
            "--pack",
            pack,
        )

    def _set_up_gateway(self):
        host, machine = address("gateway"), self.machines["gateway"]
        self._gateway("gateway", "init", "--url", f"https://{host}", *self._serving())
        self._gateway("authority", "create", "--host", host)
        for centre, name in CENTRES.items():
            self._gateway("centre", "set", centre, "--name", name)
        for centre, backup in zip(CENTRES, reversed(CENTRES), strict=True):
            self._gateway("centre", "set", centre, "--backup", backup)
        for number, home in enumerate(HOMES):
            (caller,) = self._gateway("caller", "add", "--name", f"消防 {number}郎", "--address", home)
            self.caller_urls.append(caller["url"])
        machine.commands = {"gateway": [*HINOMI, "serve", "gateway"]}
        machine.ports = [(host, 443), (host, 8443)]

    def _set_up_unit(self, unit):
        machine, stick = self.machines[unit], self.path / f"stick-{unit}"
        self._gateway("unit", "enrol", UNITS[unit], unit, "--out", stick)
        prepare(
            *("desk", "init", "--dir", machine.folder, "--credentials", stick, *self._serving()),
            *("--gateway", f"https://{address('gateway')}:8443"),
            *("--simulated-pins", "--status-port", STATUS_PORT),
        )
        if unit != "b":  # which copies them from `a`
            for user in (user for user, (centre, _) in SEATS.items() if centre == UNITS[unit]):
                prepare("staff", "add", user, "--name", user, "--dir", machine.folder, stdin=PASSWORD)
            with closing(DeskFolder(machine.folder).store()) as store:
                store.write(sample.load)
        machine.commands = {part: [*HINOMI, "serve", part] for part in ("bridge", "desk")}
        machine.ports = [("127.0.0.1", STATUS_PORT), (address(unit), 443)]
        _configure(machine, dispatch={"terminals": {"listen": "127.0.0.1:8450"}})
        if UNITS[unit] == "north":
            _pair(machine, partner="b" if unit == "a" else "a")


def _pair(machine, partner):
    pair = {"partner": [f"{address(partner)}:8444"], "address": f"{SHARED}/24", "interface": "north"}
    _configure(machine, pair=pair | {"run": str(machine.run)})
    settings = machine.folder / "keepalived.conf"
    settings.write_text(keepalived.configuration(DeskFolder(machine.folder).settings.pair, "root"))
    pid_files = ("-p", machine.run / "keepalived.pid", "-r", machine.run / "keepalived-vrrp.pid")
    machine.commands["keepalived"] = ["keepalived", "-nlPG", "-f", settings, *pid_files]


def _configure(machine, **tables):
    file = machine.folder / "desk.toml"
    file.write_text(tomli_w.dumps(tomllib.loads(file.read_text()) | tables))
