"""Setting the demo's folders up, as an operator would. Every step can be run again over an earlier run."""

import json
import secrets
import socket
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from peewee import Database
from pydantic import BaseModel

from appliance.cli.demo import cast, packs, room
from appliance.cli.demo.stage import DESKS, HOST, PAIR, PORTS, SINGLES, Stage
from appliance.desk.quakes import choices
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, passwords
from appliance.gateway.fleet import centres, units
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.monitoring import operators
from appliance.gateway.register import callers, departments, devices
from appliance.gateway.settings import GatewayFolder
from appliance.rules.call_events import Desk
from appliance.rules.escalation import DeskTimers, GatewayTimers
from appliance.rules.quakes.outlook import Policy
from appliance.rules.register import Department
from appliance.runtime import config
from appliance.runtime.audit.log import OPERATOR, Actor
from appliance.runtime.credentials import Credentials
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from firmware_bridge import wiring

_OPERATOR = Actor(OPERATOR)
QUAKE_PINS = {"quake-drill": {"pin": 26}, "quake-cancel": {"pin": 16}, "quake-reset": {"pin": 20}}


@dataclass(frozen=True)
class Options:
    geodata: Path | None
    base_map: str
    scanner: str | None
    timers: dict[str, float]
    spare: bool = True
    dispatch: bool = True
    database: str | None = None

    def timers_of(self, model: type[BaseModel]) -> dict[str, float]:
        return {name: seconds for name, seconds in self.timers.items() if name in model.model_fields}


def build(path: Path, port: int, options: Options) -> Stage:
    _require_free(range(port, port + PORTS))
    site = {
        "pack": str(packs.prepare(path, options.geodata)),
        "map": options.base_map,
        "demo_home": f"http://{HOST}:{port}",
    }
    kept = path / "secrets.json"
    stage = Stage(
        path,
        port,
        json.loads(kept.read_text()) if kept.exists() else {},
        DESKS if options.spare else SINGLES,
        options.dispatch,
    )
    chosen = {"scanner": options.scanner, "database": options.database}
    _build_gateway(stage, {**site, **chosen, "timers": options.timers_of(GatewayTimers)})
    for account in cast.staff(DESKS[0].centre):
        stage.secrets.setdefault(account.user, secrets.token_urlsafe(9))
    for desk in stage.desks:
        _build_unit(stage, desk, {**site, "timers": options.timers_of(DeskTimers)})
    write_durably(kept, json.dumps(stage.secrets).encode(), secret=True)
    return stage


_hashed = cache(passwords.hashed)  # each takes a while, and the centres share passwords


def _require_free(ports: range) -> None:
    for port in ports:
        try:
            socket.create_server((HOST, port)).close()
        except OSError:
            raise InputError(
                f"cannot listen on {port}: the demo needs {ports[0]} to {ports[-1]}, so give another --port"
            ) from None


def _build_gateway(stage: Stage, site: Mapping[str, object]) -> None:
    ports = {
        "callers": {"url": stage.gateway, "listen": f"{HOST}:{stage.port + 1}"},
        "units": {"listen": f"{HOST}:{stage.unit_port}"},
        "fleet": {"listen": f"{HOST}:{stage.fleet_port}"},
        "mail": {"host": HOST, "port": stage.mail_port, "security": "none", "sender": "net119@example.com"},
        "operations_mail": "operations@example.com",
        "limits": {"open_calls": 500, "connections": 500},  # everybody who tries it is the same few callers
        "quake_feeds": [
            {"kind": "jma-socket", "name": "demo", "listen": f"{HOST}:{stage.feed_port}", "senders": HOST}
        ],
    }
    folder = GatewayFolder.set_up(stage.path / "gateway", {**site, **ports})
    authority = Authority(folder.keys)
    if not authority.certificate.exists():
        authority.create([HOST])

    with closing(folder.store()) as store:
        store.write(_add_centres)
        store.write(lambda db: _enrol_units(db, stage, authority))
        store.write(lambda db: _add_callers(db, stage))
        store.write(lambda db: _add_operator(db, stage))


def _add_centres(db: Database) -> None:
    if not centres.every(db):
        # In two passes, because each is the other's backup.
        for centre in cast.CENTRES:
            centres.save(db, centre.model_copy(update={"backup": None}))
        for centre in cast.CENTRES:
            centres.save(db, centre)


def _enrol_units(db: Database, stage: Stage, authority: Authority) -> None:
    for desk in stage.desks:
        credentials = Credentials(stage.folder(desk) / "keys")
        if desk.unit in units.in_service(db, desk.centre):
            if credentials.certificate.exists():
                continue
            units.revoke(db, desk)
        units.enrol(db, authority, desk, credentials)


def _add_callers(db: Database, stage: Stage) -> None:
    for caller in cast.CALLERS:
        if not callers.find(db, caller.id):
            callers.add(db, caller)
        if not devices.owner(db, stage.secrets.get(caller.id, "")):
            stage.secrets[caller.id] = devices.issue(db, caller.id, "デモ")
    for department in cast.DEPARTMENTS.values():
        if departments.find(db, department.name) == Department(name=department.name):
            departments.save(db, department)


def _add_operator(db: Database, stage: Stage) -> None:
    user = cast.FLEET_OPERATOR.user
    password_hash = _hashed(stage.secrets.setdefault(user, secrets.token_urlsafe(9)))
    if operators.find(db, user):
        operators.set_password(db, user, password_hash)
    else:
        operators.add(db, cast.FLEET_OPERATOR, password_hash)


def _build_unit(stage: Stage, desk: Desk, site: Mapping[str, object]) -> None:
    port = stage.console_port(desk)
    ports: dict[str, object] = {
        "gateways": [f"https://{HOST}:{stage.unit_port}"],
        "console": {"listen": f"{HOST}:{port}"},
        "quakes": cast.QUAKES[desk.centre],
    }
    if stage.has_dispatch:
        listen = {"listen": f"{HOST}:{stage.terminal_port(desk)}"}
        ports["dispatch"] = {"terminals": listen, "url": stage.terminals(desk.centre)}
    if desk in stage.pair:
        own, (other,) = stage.pair_ports(desk), (stage.pair_ports(each) for each in PAIR if each != desk)
        ports["gateways"] = [f"https://{HOST}:{own.line}"]
        ports["pair"] = {
            "listen": f"{HOST}:{own.listen}",
            "partner": [f"{HOST}:{other.cable}"],
            "run": "run",
            "console": stage.centre_console(desk.centre),
        }
    folder = DeskFolder.set_up(stage.folder(desk), {**site, **ports})
    pins = {
        "simulated": True,
        "status_port": port + 1,
        "outputs": wiring.USUAL_PINS | QUAKE_PINS,
        "inputs": wiring.USUAL_INPUTS,
    }
    config.save(folder.path / wiring.FILE, pins, wiring.Wiring)

    def populate(db: Database) -> None:
        if not choices.has_policy(db):
            choices.set_policy(db, Policy(drills=True, tests=True))
        for account in cast.staff(desk.centre):
            password_hash = _hashed(stage.secrets[account.user])
            if accounts.find(db, account.user):
                accounts.set_password(db, _OPERATOR, account.user, password_hash)
                accounts.set_disabled(db, _OPERATOR, account.user, disabled=False)
            else:
                accounts.add(db, _OPERATOR, account, password_hash)

    if desk in SINGLES:  # the spare copies them
        with closing(folder.store()) as store:
            store.write(populate)
            if stage.has_dispatch:
                store.write(lambda db: room.furnish(db, folder, stage.secrets))
