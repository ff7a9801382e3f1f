"""One unit's half of a pair, as the rest of the desk meets it."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version

from flask import Flask
from peewee import Database

from appliance.desk.alarms import volumes
from appliance.desk.alarms.annunciator import Annunciator
from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.journal import logbooks, values
from appliance.desk.journal.feed import PAIR_FEED
from appliance.desk.pair import contents, kit, post
from appliance.desk.pair.alarms import SILENCE, PairedAlarms, Silence
from appliance.desk.pair.keepalived import Keepalived
from appliance.desk.pair.port import PartnerLink
from appliance.desk.pair.post import Post
from appliance.desk.pair.pulse import PULSE_S, SILENCE_S, Pulse
from appliance.desk.pair.relay import Relay, ThroughPartner
from appliance.desk.pair.replica import PartnerReplica
from appliance.desk.pair.second_copy import SecondCopy
from appliance.desk.pair.settings import PairSettings
from appliance.desk.pair.standing import Standing, UnitStanding
from appliance.desk.pair.trust import Trust, line_to_colleague
from appliance.desk.settings import DeskFolder
from appliance.rules.call_events import Desk
from appliance.rules.calls import Call
from appliance.rules.findings import Finding
from appliance.rules.takeover import STEP_DOWN_S, Fitness, Stance
from appliance.runtime import clock, journal, serving
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.client import LinkClient
from appliance.runtime.link.protocol import Signal, parse
from appliance.runtime.link.server import LinkServer
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store, StoreError
from appliance.runtime.tls import ServerTls

LOGBOOKS_S = 1
BOOTING_S = 10  # after a power cut, one unit is up a little before the other
PRINT_AFTER_S = 1.0  # by which time the unit that was active has said what it is still printing
HAND_OVER = "hand-over"


@dataclass(frozen=True)
class Unit:
    """What the pair asks of the rest of the desk."""

    disk: Store
    store: Lifeboat
    annunciator: Annunciator
    fitness: Callable[[], Fitness]
    own_line: Callable[[], LinkClient | None]
    consoles: Callable[[], Iterable[str]]
    is_printing: Callable[[], bool]
    changed: Callable[[], None]


class Pair:
    def __init__(self, folder: DeskFolder, settings: PairSettings, unit: Unit) -> None:
        identity = folder.credentials.identity()
        self._folder, self._settings, self._unit = folder, settings, unit
        self._desk = Desk(centre=identity.centre, unit=identity.unit)
        self.centre = identity.centre
        self.shared_origin = settings.shared_origin(folder.settings.console.listen.port)
        self._version = version("hinomi")
        self._started, self._started_at = time.monotonic(), clock.now()
        self._board = Switchboard()
        self._certificate = b""  # of whoever answered our last dial
        self._has_copied = False
        self._conflicts = 0
        self._console: Flask | None = None
        self.trust = Trust(identity, unit.disk)
        self._replica = PartnerReplica(
            unit.store, self._desk, lambda: self.trust.recheck(self._certificate), self._copied_news
        )
        self._link = LinkClient(
            [f"https://{address}" for address in settings.partner],
            replace(line_to_colleague(folder.credentials), vet=self._vet),
            self._replica,
            silence_s=SILENCE_S,
        )
        self._copy = SecondCopy(unit.store, self._board)
        self._alarms = PairedAlarms(unit.annunciator, unit.store, self._link.signal)
        self.post = Post(Keepalived(settings), self._stance, lambda: self.partner, self._role_changed)
        self.detour = ThroughPartner(settings, lambda: bool(self.partner and self.partner.has_line))
        with suppress(StoreError):
            unit.disk.write(self._introduce)

    def tasks(self, port: Flask) -> list[serving.Task]:
        credentials = self._folder.credentials
        tls = ServerTls(credentials.certificate, credentials.key, credentials.authority)
        LinkServer(port, PartnerLink(self._unit.store, self.trust, self._pulse, self._hear), self._board)
        return [
            serving.listen(self._settings.listen, port, tls),
            Relay(self._settings, self._unit.own_line).run,
            serving.every(post.EVERY_S, self.post.make_round),
            serving.every(PULSE_S, self._make_round),
            serving.every(LOGBOOKS_S, self._share_logbooks),
            self._link.run,
        ]

    @property
    def partner(self) -> Pulse | None:
        """None while it is silent."""
        return self._replica.pulse

    def partner_consoles(self) -> tuple[str, ...] | None:
        return self.partner.consoles if self.partner else None

    def is_copying(self) -> bool:
        if self._has_copied:
            return False
        if self._replica.last_pulse is None:
            return self._is_booting() and not self._unit.fitness().copied
        # Copying is heavy work, under which a partner can seem silent for a moment.
        return self._replica.silent_s < BOOTING_S

    def is_half_copied(self, call: Call) -> bool:
        """Whether it only looks as if it wants attention, because its end has yet to be copied."""
        if not self.is_copying() or call.rang_at > self._started_at:
            return False
        partner = self._replica.last_pulse
        return partner is None or call.id not in partner.ringing

    def may_print(self) -> bool:
        settled = self.post.role == "active" and self.post.role_s > PRINT_AFTER_S
        return settled and not (self.partner and self.partner.printing)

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
        while self.post.role == before or not ((partner := self.partner) and partner.role == before):
            if time.monotonic() > deadline:
                raise RefusedError("switch-failed", "the spare did not take the address")
            time.sleep(0.05)
        return partner.unit if before == "active" else self._desk.unit

    def standing(self) -> Standing:
        last = self._replica.last_pulse
        return Standing(
            own=UnitStanding.of(self._pulse()),
            partner=last and UnitStanding.of(last, answers=self.partner is not None),
            in_step=self._copy.is_in_step,
            conflicts=self._conflicts,
            trouble=self._link.trouble,
        )

    def findings(self) -> list[Finding]:
        found = list(self.post.findings)
        if self._conflicts:
            found.append(Finding(topic="pair", grade="fault", code="pair-conflict", severity=self._conflicts))
        if not (self._copy.is_in_step or (self._is_booting() and not self._copy.has_been_in_step)):
            found.append(
                Finding(topic="pair", grade="fault", code="pair-no-spare", detail=self._link.trouble)
            )
        return found or [Finding(topic="pair", detail=self._link.url)]

    def share_sessions(self, console: Flask) -> None:
        """Have it honour the cookies and forms that the partner signed."""
        self._console = console
        self._read_settings()

    def _read_settings(self) -> None:
        with self._unit.store.reading() as db:
            keys = [bytes.fromhex(each["key"]) for each in values.every(db, contents.COOKIE_KEYS).values()]
        if self._console:
            own = self._console.secret_key
            self._console.config.update(SECRET_KEY_FALLBACKS=keys, WTF_CSRF_SECRET_KEY=[*keys, own])
        with suppress(StoreError), self._unit.disk.reading() as db:
            self._unit.annunciator.volumes = volumes.find(db)

    def _copied_news(self) -> None:
        self._unit.changed()
        self._read_settings()

    def _is_booting(self) -> bool:
        return time.monotonic() - self._started < BOOTING_S

    def _introduce(self, db: Database) -> None:
        for table in contents.TABLES:
            table.share_all(db)
        own = {contents.COOKIE_KEYS: {"key": self._folder.secret("console").hex()}}
        if packed := kit.pack(self._folder):
            own[contents.KITS] = packed.model_dump()
        for topic, value in own.items():
            if values.find(db, topic, self._desk.unit) != value:
                values.put(db, topic, self._desk.unit, value)

    def _stance(self) -> Stance:
        fitness = self._unit.fitness()
        self._has_copied |= fitness.copied and self._replica.is_level
        return Stance(
            unit=self._desk.unit,
            fitness=fitness.model_copy(update={"copied": not self.is_copying()}),
            consoles=tuple(self._unit.consoles()),
        )

    def _pulse(self) -> Pulse:
        annunciator = self._unit.annunciator
        with self._unit.store.reading() as db:
            length = journal.head(db, PAIR_FEED).seq
        return Pulse(
            **dict(self.post.stance) | {"unit": self._desk.unit},
            role=self.post.role,
            version=self._version,
            has_line=self._unit.own_line() is not None,
            feed=length,
            copied_percent=self._replica.percent() if self.is_copying() else 100,
            printing=self._unit.is_printing(),
            ringing=tuple(
                each.key.partition("/")[2] for each in annunciator.alarms if not each.priority.is_fault
            ),
            sounding=annunciator.signals.causes.get("buzzer"),
            alarms=tuple(alarm for alarm in annunciator.alarms if alarm.priority.is_fault),
        )

    def _make_round(self) -> None:
        self._copy.make_round(is_heard=self.partner is not None)
        self._alarms.show(self.partner)
        self._alarms.make_round()
        with self._unit.store.reading() as db:
            self._conflicts = len(values.conflicts(db))

    def _share_logbooks(self) -> None:
        disk, books = self._unit.disk, contents.LOGBOOKS.values()
        for _ in range(20):  # a long log is shared a little at a time
            with disk.reading() as db:
                if self._unit.store.is_launched or not any(logbooks.unshared(db, book) for book in books):
                    return
            disk.write(lambda db: logbooks.share(db, books))

    def _hear(self, signal: Signal) -> None:
        if signal.name == SILENCE:
            self._alarms.hear_silence(parse(Silence, signal.body))
        elif signal.name == HAND_OVER:
            self.post.step_down()

    def _vet(self, certificate: bytes) -> None:
        self._certificate = self.trust.partner(certificate)

    def _role_changed(self) -> None:
        self.nudge()
        self._unit.changed()
