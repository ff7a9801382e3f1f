"""The thread that holds one device at its wanted state. Nothing else waits for a device."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from firmware_bridge.drivers import Channel, Claim, DeviceError, Driver, Readings
from firmware_bridge.intent import Aim, Turn
from firmware_bridge.messages import Announcement, Level
from firmware_bridge.terminals import InputTerminal, OutputTerminal
from firmware_bridge.wiring import Wiring

log = logging.getLogger(__name__)
RESEND_S = 1.0
REOPEN_S = 1.0
HUNG_S = 3.5
TRIES = 2  # one lost byte is no reason to wake anyone
SETTLE_S = 0.03  # before a read-back that differs is believed
TAKEOVER_S = 2.0  # for the partner to get off a shared device, before that device counts as offline
STANDBY_S = 0.05  # between looks at whether it is our turn, and between tries while taking over


@dataclass(frozen=True)
class Orders:
    aims: Mapping[str, Aim] = field(default_factory=dict)
    volume: int = 100
    announcement: Announcement | None = None


@dataclass(frozen=True)
class View:
    """What a device was last found to be doing."""

    online: bool | None = None  # not known while it first opens
    trouble: str | None = None
    shown: Mapping[str, Aim] = field(default_factory=dict)
    working: frozenset[str] = frozenset()  # outputs: the trouble may be with only one channel
    inputs: Mapping[str, bool | None] = field(default_factory=dict)
    left: bool = False  # to the partner, so nothing is known of it and nothing is held against it


LEFT = View(online=True, left=True)


class Worker:
    def __init__(self, name: str, wiring: Wiring, on_change: Callable[[], object]) -> None:
        self.options = wiring.attached[name]
        self.outputs = {
            n: OutputTerminal(w) for n, w in wiring.outputs.items() if wiring.device_of(w) == name
        }
        self.inputs = {n: InputTerminal(w) for n, w in wiring.inputs.items() if wiring.device_of(w) == name}
        self._claim = Claim(
            {each.channel: each.rest for each in self.outputs.values()},
            [each.channel for each in self.inputs.values()],
            wiring.simulated,
        )
        self._on_change = on_change
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

        self._news = threading.Condition()  # guards this group, and is never held while a device is used
        self._orders = Orders()
        self._turn = Turn()
        self._done: Orders | None = None
        self._view = View()
        self._stalled_s = 0.0
        self._ready_until = 0.0
        self._stopping = False

        self._driver: Driver | None = None
        self._sent: dict[Channel, Level] = {}
        self._resend_at = 0.0
        self._failures = 0
        self._taking_over_until = 0.0

    def start(self) -> None:
        self._thread.start()

    def order(self, orders: Orders, turn: Turn) -> None:
        """`turn` matters to a shared device alone."""
        with self._news:
            if self.options.shared:
                self._turn = turn
            if orders != self._orders:
                self._orders = orders
                self._news.notify_all()

    def await_orders(self, deadline: float) -> None:
        with self._news:
            if self.options.quick and self._stalled_s < HUNG_S:
                self._news.wait_for(lambda: self._done is self._orders, deadline - time.monotonic())

    def watch(self, elapsed_s: float, ready_until: float) -> None:
        """The bridge and this thread each show the other that they are still running."""
        with self._news:
            self._stalled_s += elapsed_s
            self._ready_until = ready_until

    def view(self) -> View:
        with self._news:
            if not self._is_our_turn():
                return LEFT
            is_hung = self._stalled_s >= HUNG_S and (self._view.working or not self._view.trouble)
            return View(False, "it has stopped responding") if is_hung else self._view

    def stop(self) -> None:
        with self._news:
            self._stopping = True
            self._news.notify_all()

    def join(self, deadline: float) -> None:
        self._thread.join(max(deadline - time.monotonic(), 0))
        if self._thread.is_alive():
            log.error("%s is hung, so its outputs may still be on", self._thread.name)

    def _run(self) -> None:
        wake_at = 0.0
        while orders := self._next_orders(wake_at):
            wake_at = self._attempt(orders) if self._is_our_turn() else self._leave(orders)
        if self._is_our_turn():
            self._turn_off()
        self._let_go()

    def _is_our_turn(self) -> bool:
        """By the clock, so that a bridge that wakes from a freeze does not act on its old orders."""
        return time.monotonic() < self._turn.until

    def _leave(self, orders: Orders) -> float:
        """Without a last write: the partner may be showing a call already."""
        self._taking_over_until = time.monotonic() + TAKEOVER_S
        return self._stand_by(orders)

    def _stand_by(self, orders: Orders) -> float:
        self._failures = 0
        self._restart_terminals()
        self._publish(orders, LEFT)
        self._let_go()
        return time.monotonic() + STANDBY_S

    def _next_orders(self, wake_at: float) -> Orders | None:
        with self._news:
            self._news.wait_for(
                lambda: self._stopping or self._done is not self._orders, wake_at - time.monotonic()
            )
            return None if self._stopping else self._orders

    def _attempt(self, orders: Orders) -> float:
        """Returns when to come back."""
        try:
            self._driver = self._driver or self.options.open(self._claim)
            self._drive(self._driver, orders)
            if self.inputs:
                readings = self._driver.sense()
                for each in self.inputs.values():
                    each.sample(readings[each.channel], time.monotonic())
            if self._turn.has_partner:
                self._driver.stand_aside()
        except Exception as error:  # a bug in a driver must not end the thread either
            if not isinstance(error, DeviceError) and not self._failures:
                log.exception("the driver of %s failed", self._thread.name)
            return self._fail(orders, str(error) or repr(error))
        self._failures, self._taking_over_until = 0, 0
        self._publish(orders, self._found())
        poll_at = time.monotonic() + (self.options.poll_s if self.inputs else RESEND_S)
        return min(self._resend_at, poll_at, *(each.due for each in self.outputs.values()))

    def _drive(self, driver: Driver, orders: Orders) -> None:
        now = time.monotonic()
        for name, each in self.outputs.items():
            aim = orders.aims.get(name, Aim())
            each.advance(Aim() if aim.signal == "ready" and now > self._ready_until else aim, now)
        levels = {each.channel: each.level for each in self.outputs.values()}
        due = {channel: level for channel, level in levels.items() if self._sent.get(channel) != level}
        driver.set_volume(orders.volume)
        driver.set_announcement(orders.announcement)
        if now >= self._resend_at:
            due |= levels  # after the changes, which are the more urgent
            self._resend_at = now + RESEND_S
        elif not due and orders is self._done:
            return
        readings = self._send(driver, due or levels, levels)
        if wrong := {
            each.channel: each.level
            for each in self.outputs.values()
            if readings[each.channel] != each.level and not each.trouble
        }:
            time.sleep(SETTLE_S)
            readings = self._send(driver, wrong, levels)
        for each in self.outputs.values():
            each.confirm(readings[each.channel], now)

    def _send(self, driver: Driver, due: Mapping[Channel, Level], levels: dict[Channel, Level]) -> Readings:
        driver.write(due)
        self._sent = levels
        return driver.read() if self.options.reads_back else levels

    def _found(self) -> View:
        troubles = [
            f"{name}: {each.trouble}"
            for terminals in (self.outputs, self.inputs)
            for name, each in terminals.items()
            if each.trouble
        ]
        return View(
            online=not troubles,
            trouble="; ".join(troubles) or None,
            shown={name: each.shown for name, each in self.outputs.items()},
            working=frozenset(name for name, each in self.outputs.items() if not each.trouble),
            inputs={name: each.on for name, each in self.inputs.items()},
        )

    def _fail(self, orders: Orders, trouble: str) -> float:
        if time.monotonic() < self._taking_over_until:
            return self._stand_by(orders)
        self._failures += 1
        if self._failures >= TRIES:
            self._restart_terminals()
            self._publish(orders, View(False, trouble))  # first, since closing a jammed port can take long
        self._let_go()
        return time.monotonic() + (REOPEN_S if self._failures >= TRIES else 0)

    def _restart_terminals(self) -> None:
        for terminals in (self.outputs, self.inputs):
            for each in terminals.values():
                each.restart()

    def _publish(self, orders: Orders, view: View) -> None:
        with self._news:
            is_news = view != self._view
            self._view, self._done, self._stalled_s = view, orders, 0
            self._news.notify_all()
        if is_news:
            self._on_change()

    def _turn_off(self) -> None:
        for tries_left in reversed(range(TRIES)):
            try:
                self._driver = self._driver or self.options.open(self._claim)
                self._driver.write(self._claim.outputs)
                return
            except DeviceError as error:
                if not tries_left:
                    log.error("%s could not be turned off: %s", self._thread.name, error)
            finally:
                self._let_go()

    def _let_go(self) -> None:
        driver, self._driver = self._driver, None
        self._sent, self._resend_at = {}, 0
        if driver:
            driver.close()
