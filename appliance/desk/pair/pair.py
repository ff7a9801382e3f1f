"""One unit's half of a pair, as the rest of the desk meets it."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version

from flask import Flask
from peewee import Database

from appliance.desk.alarms import volumes
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.alarms.faults import Fault
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.journal import logbooks, values
from appliance.desk.journal.feed import PAIR_FEED
from appliance.desk.pair import contents, kit, post, pulse
from appliance.desk.pair.alarms import SILENCE, PairedAlarms, Silence
from appliance.desk.pair.catching_up import CatchingUp
from appliance.desk.pair.keepalived import Keepalived
from appliance.desk.pair.partner import Partner
from appliance.desk.pair.port import PartnerLink
from appliance.desk.pair.post import Post
from appliance.desk.pair.pulse import PULSE_S, SILENCE_S, Pulse
from appliance.desk.pair.relay import Relay, ThroughPartner
from appliance.desk.pair.replica import PartnerReplica
from appliance.desk.pair.second_copy import SecondCopy
from appliance.desk.pair.sessions import SharedSessions
from appliance.desk.pair.settings import PairSettings
from appliance.desk.pair.standing import Standing, UnitStanding
from appliance.desk.pair.trust import Trust, line_to_colleague
from appliance.desk.settings import DeskFolder
from appliance.rules.call_events import Desk
from appliance.rules.findings import Finding
from appliance.rules.restarts import Intent, Side
from appliance.rules.takeover import STEP_DOWN_S, Fitness, Stance
from appliance.runtime import serving
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.client import LinkClient
from appliance.runtime.link.protocol import Signal, parse
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store, StoreError
from appliance.runtime.tls import ServerTls

SLOW_ROUND_S = 1
PRINT_AFTER_S = 1.0  # by which time the unit that was active has said what it is still printing
HAND_OVER = "hand-over"


@dataclass(frozen=True)
class Unit:
    """What the pair asks of the rest of the desk."""

    disk: Store
    store: Lifeboat
    annunciator: Annunciator
    fitness: Callable[[], Fitness]
    is_behind_gateway: Callable[[], bool]
    own_line: Callable[[], LinkClient | None]
    consoles: Callable[[], Iterable[str]]
    is_printing: Callable[[], bool]
    changed: Callable[[], None]


class Pair:
    def __init__(self, folder: DeskFolder, settings: PairSettings, unit: Unit) -> None:
        identity = folder.credentials.identity()
        self.desk = Desk(centre=identity.centre, unit=identity.unit)
        self.shared_origin = settings.shared_origin(folder.settings.console.listen.port)
        self._folder, self._settings, self._unit = folder, settings, unit
        self._version = version("hinomi")
        self._board = Switchboard()
        self._certificate = b""  # of whoever answered our last dial
        self._conflicts = 0
        self.intent = Intent()
        self.partner = Partner(identity.unit)
        self.trust = Trust(identity, unit.disk)
        self.sessions = SharedSessions(folder.secret("console"), unit.disk, unit.store)
        replica = PartnerReplica(
            unit.store,
            self.desk,
            lambda: self.trust.recheck(self._certificate),
            self._copied_news,
            partial(unit.annunciator.report, Fault.GARBLED),
        )
        self._link = LinkClient(
            [f"https://{address}" for address in settings.partner],
            replace(line_to_colleague(folder.credentials), vet=self._vet),
            replica,
            silence_s=SILENCE_S,
        )
        self.catching_up = CatchingUp(unit.disk, self.partner, replica, unit.is_behind_gateway)
        self._copy = SecondCopy(unit.store, self._board)
        self._alarms = PairedAlarms(unit.annunciator, unit.store, self._link.signal)
        self._keepalived = Keepalived(settings)
        self.post = Post(self._keepalived, self._stance, self.partner, self._role_changed)
        self.detour = ThroughPartner(settings, self.partner)
        with suppress(StoreError):
            unit.disk.write(self._introduce)

    def tasks(self, port: Flask) -> list[serving.Task]:
        credentials = self._folder.credentials
        tls = ServerTls(credentials.certificate, credentials.key, credentials.authority)
        LinkServer(port, PartnerLink(self._unit.store, self.trust, self._hear), self._board)
        return [
            serving.listen(self._settings.listen, port, tls),
            Relay(self._settings, self._unit.own_line).run,
            serving.every(post.EVERY_S, self.post.make_round),
            serving.every(PULSE_S, self._send_pulse),
            serving.every(PULSE_S, self._make_round),
            serving.every(SLOW_ROUND_S, self._share_logbooks),
            serving.every(SLOW_ROUND_S, self.catching_up.make_round),
            self._keepalived.run,
            self._link.run,
        ]

    def hear_gateway(self, revoked: list[str], alive: list[str]) -> None:
        self.partner.hear_of(alive)
        self.trust.learn(revoked)

    def may_print(self) -> bool:
        settled = self.post.role == "active" and self.post.role_s > PRINT_AFTER_S
        return settled and not (self.partner.pulse and self.partner.pulse.printing)

    def nudge(self) -> None:
        self._board.wake(PAIR_FEED)

    def await_copy(self, *, of_logs: bool = False) -> bool:
        """Before a change is acknowledged. False if this unit is carrying on alone."""
        if of_logs:
            with suppress(StoreError):
                self._share_logbooks()
        return self._copy.wait()

    def switch_over(self) -> str:
        """Make the spare active, whichever unit that is, and name it. Raises `RefusedError` if that fails."""
        self.post.check_switch()
        before, deadline = self.post.role, time.monotonic() + STEP_DOWN_S + SILENCE_S
        if before == "active":
            self.post.step_down()
        else:
            self._link.signal(Signal(name=HAND_OVER, body={}))
        while self.post.role == before or not ((partner := self.partner.pulse) and partner.role == before):
            if time.monotonic() > deadline:
                raise RefusedError("switch-failed", "the spare did not take the address")
            time.sleep(0.05)
        return partner.unit if before == "active" else self.desk.unit

    def standing(self) -> Standing:
        last = self.partner.last_pulse
        return Standing(
            own=UnitStanding.of(self._pulse()),
            partner=last and UnitStanding.of(last, answers=self.partner.pulse is not None),
            in_step=self._copy.is_in_step,
            conflicts=self._conflicts,
            trouble=self._link.trouble,
        )

    def side(self) -> Side:
        return Side(
            **dict(self.post.stance) | {"unit": self.desk.unit},
            role=self.post.role,
            has_line=self._unit.own_line() is not None,
            intent=self.intent,
        )

    def checks(self) -> dict[str, bool]:
        own = self.post.stance
        is_level = self.partner.pulse is not None and self._copy.is_in_step and own.fitness.copied
        return {"partner": is_level, "keepalived": own.kept}

    def findings(self) -> list[Finding]:
        found, fault = list(self.post.findings), partial(Finding, topic="pair", grade="fault")
        if self._conflicts:
            found.append(fault(code="pair-conflict", severity=self._conflicts))
        is_awaited = self.catching_up.is_booting() and not self._copy.has_been_in_step
        if not (self._copy.is_in_step or is_awaited):
            found.append(fault(code="pair-no-spare", detail=self._link.trouble))
        return found or [Finding(topic="pair", detail=self._link.url)]

    def _introduce(self, db: Database) -> None:
        for table in contents.TABLES:
            table.share_all(db)
        self.sessions.introduce(db)
        packed = kit.pack(self._folder)
        if packed and packed.model_dump() != values.find(db, contents.KITS, self.desk.unit):
            values.put(db, contents.KITS, self.desk.unit, packed.model_dump())

    def _copied_news(self) -> None:
        self._unit.changed()
        self.sessions.refresh()
        with suppress(StoreError), self._unit.disk.reading() as db:
            self._unit.annunciator.volumes = volumes.find(db)

    def _stance(self) -> Stance:
        return Stance(
            unit=self.desk.unit,
            fitness=self._unit.fitness().model_copy(update={"copied": not self.catching_up.is_copying()}),
            in_step=self._copy.is_in_step,
            consoles=tuple(self._unit.consoles()),
        )

    def _pulse(self) -> Pulse:
        return Pulse(
            **dict(self.side()) | pulse.of_alarms(self._unit.annunciator),
            version=self._version,
            feed=self._copy.length,
            copied_percent=self.catching_up.percent(),
            printing=self._unit.is_printing(),
        )

    def _send_pulse(self) -> None:
        self._link.signal(Signal(name=pulse.SIGNAL, body=self._pulse().model_dump(mode="json")))

    def _make_round(self) -> None:
        self._copy.make_round(is_heard=self.partner.pulse is not None)
        self._alarms.show(self.partner.pulse)
        self._alarms.make_round()
        with self._unit.disk.reading() as db:
            self._conflicts = len(values.conflicts(db))

    def _share_logbooks(self) -> None:
        disk, books = self._unit.disk, contents.LOGBOOKS.values()
        for _ in range(20):  # a long log is shared a little at a time
            with disk.reading() as db:
                if self._unit.store.is_launched or not any(logbooks.unshared(db, book) for book in books):
                    return
            disk.write(lambda db: logbooks.share(db, books))

    def _hear(self, signal: Signal) -> None:
        if signal.name == pulse.SIGNAL:
            self.partner.hear(parse(Pulse, signal.body))
        elif signal.name == SILENCE:
            self._alarms.hear_silence(parse(Silence, signal.body))
        elif signal.name == HAND_OVER:
            self.post.step_down()

    def _vet(self, certificate: bytes) -> None:
        self._certificate = self.trust.partner(certificate)

    def _role_changed(self) -> None:
        self._send_pulse()
        self._unit.changed()
