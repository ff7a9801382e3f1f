"""A running gateway with nothing but a centre, and units that enrol with it."""

import json
import os
import subprocess
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

from appliance.desk.enrolment.enrolling import enrol
from appliance.gateway.fleet import centres, invitations, units
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.settings import GatewayFolder
from appliance.rules.call_events import Desk
from appliance.rules.routing import Centre
from appliance.runtime.audit import log as audit
from appliance.runtime.tls import client_tls
from tests.support.commands import HINOMI
from tests.support.ports import free_ports
from tests.support.stores import in_dialect
from tests.support.waiting import eventually


class Gateway:
    def __init__(self, path):
        self.path, self.port = path, free_ports()
        self.url, self.caller_url = f"https://127.0.0.1:{self.port}", f"http://127.0.0.1:{self.port + 1}"
        callers = {"url": self.caller_url, "listen": f"127.0.0.1:{self.port + 1}"}
        folder = GatewayFolder.set_up(
            path, {"callers": callers, "units": {"listen": f"127.0.0.1:{self.port}"}}
        )
        self.store, self.authority = folder.store(), Authority(folder.keys)
        self.authority.create(["127.0.0.1"])
        self.store.write(lambda db: centres.save(db, Centre(id="north", name="北大阪", net119=True)))

    @contextmanager
    def running(self):
        log = self.path / "gateway.log"
        with log.open("w") as file:
            process = subprocess.Popen([*HINOMI, "serve", "gateway"], cwd=self.path, stderr=file)
        try:
            eventually(lambda: log.read_text().count("listening on") == 2, "the gateway")
            yield self
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in log.read_text()

    def sql(self, statement, *values):
        self.store.write(lambda db: db.execute_sql(in_dialect(db, statement), values))

    def invite(self, name, *, replace=False):
        desk, day = Desk(centre="north", unit=name), timedelta(days=1)
        return self.store.write(
            lambda db: invitations.invite(db, self.authority, desk, day, replace=replace)
        ).code

    def enrol(self, path, code, *urls):
        return enrol(path, code, {"gateways": urls or [self.url], "console": {"listen": "127.0.0.1:1"}})

    def revoke(self, name):
        self.store.write(lambda db: units.revoke(db, Desk(centre="north", unit=name)))

    def certificates(self, name):
        with self.store.reading() as db:
            return {each.fingerprint: each for each in units.every(db) if each.unit == name}

    def audited(self, subject):
        with self.store.reading() as db:
            entries = audit.after(db, audit.Log.SECURITY, 0, 1000)
        return [entry.action for entry in entries if subject in entry.subjects.split()]

    def opener(self, credentials):
        """As the link's `open`."""

        def open_(method, path, body=None, headers=None):
            tls = client_tls(credentials.certificate, credentials.key, credentials.authority)
            request = Request(self.url + path, body, dict(headers or {}), method=method)
            return build_opener(ProxyHandler({}), HTTPSHandler(context=tls)).open(request, timeout=30)

        return open_

    def admits(self, credentials):
        with closing(self.opener(credentials)("GET", "/unit")) as response:
            return json.load(response)["enrolled"]


class PowerCutError(BaseException):
    """Nothing may catch it."""


@contextmanager
def power_cut(monkeypatch, renames):
    """Stop at the moment when a file would be put in place, once that many have been."""
    left, replace = iter(range(renames)), os.replace

    def failing(source, target):
        if next(left, None) is None:
            raise PowerCutError
        replace(source, target)

    with monkeypatch.context() as patch, suppress(PowerCutError):
        patch.setattr(os, "replace", failing)
        yield
