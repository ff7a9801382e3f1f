"""An installation made only with the commands in docs/setup.md."""

import datetime
import gc
import ipaddress
import signal
import subprocess
import tomllib
from contextlib import contextmanager

import tomli_w
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from appliance.cli.demo import schematic
from tests.support.commands import HINOMI, prepare, results
from tests.support.demo import http, read_outputs
from tests.support.fleet import Operator
from tests.support.ports import free_ports
from tests.support.waiting import eventually
from tests.support.wire import Console, Phone, is_healthy

LOGIN = {"user": "night", "password": "correct horse"}
ADDRESS = "豊中市岡上の町1-8-24"


def write_certificate(certificate_path, key_path, addresses=("127.0.0.1",)):
    """A self-signed certificate, standing for the operator's own. Returns it as DER."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "test")])
    now, day = datetime.datetime.now(datetime.UTC).replace(tzinfo=None), datetime.timedelta(days=1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(each)) for each in addresses])
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), x509.random_serial_number(), now - day, now + day
    )
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    certificate_path.write_bytes(certificate.public_bytes(pem))
    key_path.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return certificate.public_bytes(serialization.Encoding.DER)


def _edit(path, change):
    values = tomllib.loads(path.read_text())
    change(values)
    path.write_text(tomli_w.dumps(values))


def _close_stores():
    """A command leaves its store for the end of its process to close, and this one goes on."""
    gc.collect()


class Site:
    def __init__(self, path, pack=None, command=prepare, options=()):
        """`command` runs those that set it up. With `results`, each is a process of its own."""
        self.path, self.port, self._command = path, free_ports(), command
        self.pack = pack or self._schematic_pack()
        self.certificate, self.key = path / "site.crt", path / "site.key"
        self.processes, self._units = {}, []
        write_certificate(self.certificate, self.key)
        gateway, callers = ("--dir", path / "gateway"), f"127.0.0.1:{self.port}"
        command(
            *("gateway", "init", *gateway, "--url", f"https://{callers}", "--listen", callers),
            *("--units-listen", f"127.0.0.1:{self.port + 1}", "--pack", self.pack),
            *("--certificate", self.certificate, "--key", self.key),
            *options,
        )
        command("authority", "create", *gateway, "--host", "127.0.0.1")
        command("centre", "set", "north", *gateway, "--name", "北大阪消防指令センター")
        (self.caller,) = command(
            *("caller", "add", *gateway),
            *("--name", "消防 太郎", "--address", ADDRESS, "--email", "taro@example.com"),
        )
        _close_stores()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name in list(self.processes):
            self.kill(name)

    def gateway(self, *arguments):
        return results(*arguments, "--dir", self.path / "gateway")

    def prepare(self, *arguments, stdin=None):
        """As `gateway`, but in this process."""
        answer = prepare(*arguments, "--dir", self.path / "gateway", stdin=stdin)
        _close_stores()
        return answer

    def configure(self, **settings):
        self.configure_node("gateway", **settings)

    def configure_node(self, name, **settings):
        _edit(self.path / name / "gateway.toml", lambda values: values.update(settings))

    def start_gateway(self):
        self.serve("gateway", "gateway")
        self.await_page(self.caller["url"])

    def await_page(self, url):
        def answers():
            try:
                return http().get(url, verify=self.certificate, timeout=5).ok
            except OSError:
                return False

        eventually(answers, "the gateway")

    def open_fleet_page(self):
        """Before it starts. Returns how to log in to it."""
        self.configure(fleet={"listen": f"127.0.0.1:{self.port + 19}"})
        self.prepare("operator", "add", LOGIN["user"], stdin=LOGIN["password"])
        return lambda: Operator(f"http://127.0.0.1:{self.port + 19}/", LOGIN)

    def logs(self):
        return "".join(each.read_text() for each in sorted(self.path.glob("*.log")))

    @contextmanager
    def frozen(self, name):
        self.processes[name].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.processes[name].send_signal(signal.SIGCONT)

    def add_unit(self, name, centre="north", login=LOGIN, desk=None, bridge=None, *, is_admitted=True):
        """`desk` is added to its settings, and `bridge` may change its wiring."""
        self._units.append(name)
        stick, port = self.path / f"stick-{name}", self._port(name)
        self._command("unit", "enrol", centre, name, "--out", stick, "--dir", self.path / "gateway")
        self._command(
            *("desk", "init", "--dir", self.path / name, "--credentials", stick, "--pack", self.pack),
            *("--gateway", f"https://127.0.0.1:{self.port + 1}", "--listen", f"127.0.0.1:{port}"),
            *("--simulated-pins", "--status-port", port + 1),
        )
        if login:
            account = (login["user"], "--name", name, "--dir", self.path / name)
            self._command("staff", "add", *account, stdin=login["password"])
        _close_stores()
        _edit(self.path / name / "desk.toml", lambda settings: settings.update(desk or {}))
        _edit(self.path / name / "bridge.toml", bridge or dict)
        self.serve("bridge", name)
        self.serve("desk", name)
        eventually(lambda: not is_admitted or is_healthy(self.console_url(name)), f"unit {name}")

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def phone(self):
        return Phone(self.caller["url"], self.certificate)

    def console_url(self, name):
        return f"http://127.0.0.1:{self._port(name)}/"

    def console(self, name, login=LOGIN):
        return Console(self.console_url(name), login)

    def restart(self, role, name):
        if f"{name}/{role}" in self.processes:
            self.kill(f"{name}/{role}")
        self.serve(role, name)
        eventually(lambda: is_healthy(self.console_url(name)), f"unit {name}")

    def outputs_url(self, name):
        return f"http://127.0.0.1:{self._port(name) + 1}/"

    def outputs(self, name):
        return read_outputs(self.outputs_url(name))

    def await_outputs(self, name, wanted):
        eventually(lambda: wanted.items() <= self.outputs(name).items(), f"{wanted} at unit {name}")

    def _port(self, name):
        return self.port + 2 + 2 * self._units.index(name)

    def serve(self, role, folder):
        name = role if folder == "gateway" else f"{folder}/{role}"
        with (self.path / f"{folder}-{role}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                [*HINOMI, "serve", role], cwd=self.path / folder, stderr=log
            )

    def _schematic_pack(self):
        (self.path / "sources").mkdir()
        schematic.write_sources(self.path / "sources")
        self._command("geo", "import", self.path / "pack", self.path / "sources")
        return self.path / "pack"
