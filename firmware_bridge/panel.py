"""The named outputs and inputs: where the desk's word, the buttons and the devices meet."""

import logging
import threading
import time
from collections.abc import Mapping

from firmware_bridge.drivers.speaker import SpeakerOptions
from firmware_bridge.happenings import Happenings
from firmware_bridge.intent import Aim, Intent
from firmware_bridge.messages import Contact, Device, Level, Report, Wanted
from firmware_bridge.wires import Wire
from firmware_bridge.wiring import BUTTONS, Wiring
from firmware_bridge.worker import Orders, View, Worker

log = logging.getLogger(__name__)
TICK_S = 0.1
LONGEST_TICK_S = 0.5  # a longer one means that the whole process was stopped, which is no device's fault
LEASE_S = 2.0  # `ready` drops this long after the last tick
ANSWER_S = 0.025  # the most that a report waits for pins
SHUTDOWN_S = 3.0
TROUBLE_LETTERS = 160
LOST = Aim(cause="device-offline")


class Panel:
    """Its lock is never held while a device is used, or a line logged."""

    def __init__(self, wiring: Wiring, remembered: Wanted | None = None, *, paired: bool = False) -> None:
        self._wiring = wiring
        self._lock = threading.Lock()
        self._ticked_at = time.monotonic()
        self._intent = Intent(wiring, self._ticked_at, remembered, paired=paired)
        self._happenings = Happenings()
        self._workers = {name: Worker(name, wiring, self._refresh) for name in wiring.attached}
        self._views = dict.fromkeys(self._workers, View())
        self._shown = dict.fromkeys(wiring.outputs, Aim())
        self._inputs: dict[str, bool | None] = dict.fromkeys(wiring.inputs)
        self._logged: set[str] = set()
        self._probe = ""
        speakers = (each for each in wiring.attached.values() if isinstance(each, SpeakerOptions))
        self._chime_trouble = "; ".join(filter(None, (each.repertoire.trouble for each in speakers)))
        self.tick()
        for worker in self._workers.values():
            worker.start()

    def want(self, wanted: Wanted) -> Report:
        with self._lock:
            self._intent.hear(wanted, time.monotonic())
            self._happenings.drop(wanted.heard)
            self._probe = wanted.probe
        self._refresh()
        deadline = time.monotonic() + ANSWER_S
        for worker in self._workers.values():
            worker.await_orders(deadline)
        self._refresh()
        return self.report()

    def tick(self) -> None:
        """To be called every `TICK_S`, by one thread."""
        now = time.monotonic()
        for worker in self._workers.values():
            worker.watch(min(now - self._ticked_at, LONGEST_TICK_S), now + LEASE_S)
        self._ticked_at = now
        self._refresh()
        for name, view in self._views.copy().items():
            if view.trouble and name not in self._logged:
                self._logged.add(name)
                log.error("the device %s is offline: %s", name, view.trouble)
            elif view.online and not view.left and name in self._logged:
                self._logged.remove(name)
                log.info("the device %s is back", name)

    def levels(self) -> dict[str, Level]:
        with self._lock:
            return self._levels()

    def is_on(self, name: str) -> bool | None:
        """An input, once debounced."""
        return self._inputs[name]

    def report(self) -> Report:
        with self._lock:
            offline = tuple(
                output
                for name, view in self._views.items()
                for output in self._workers[name].outputs
                if view.trouble and output not in view.working
            )
            lamps = (name for name in self._wiring.outputs if "call" in self._wiring.follows(name))
            return Report(
                outputs=self._levels(),
                offline=offline,
                lamps=tuple(name for name in lamps if name not in offline),
                lamp_is_lit=any(aim.signal == "call" for aim in self._shown.values()),
                devices=tuple(map(self._device, self._workers)),
                contacts=tuple(
                    Contact(
                        name=name, label=wire.label or name, alarm=wire.alarm, on=bool(self._inputs[name])
                    )
                    for name, wire in self._wiring.contacts.items()
                    if not self._is_left(wire)
                ),
                not_fail_safe=self._wiring.not_fail_safe(),
                simulated=self._wiring.simulated,
                untested=tuple(filter(self._wiring.is_untested, self._wiring.outputs)),
                speaks=any(name not in offline for name in self._wiring.voices()),
                chime_trouble=self._chime_trouble,
                probe=self._probe,
                run=self._happenings.run,
                happenings=self._happenings.unheard(),
            )

    def close(self) -> None:
        """Turns everything off, on all devices at once, and gives up on one that is hung."""
        for worker in self._workers.values():
            worker.stop()
        deadline = time.monotonic() + SHUTDOWN_S
        for worker in self._workers.values():
            worker.join(deadline)

    def _refresh(self) -> None:
        with self._lock:
            now = time.monotonic()
            for name, worker in self._workers.items():
                self._take(name, worker.view(), now)
            online = [view.online for view in self._views.values()]
            aims = self._intent.aims(now, online, {name for name, on in self._inputs.items() if on})
            for worker in self._workers.values():
                own = {name: aims[name] for name in worker.outputs}
                orders = Orders(own, self._intent.volume(now), self._intent.announcement())
                worker.order(orders, self._intent.turn())

    def _take(self, device: str, view: View, now: float) -> None:
        before, self._views[device] = self._views[device], view
        if view.online is None:
            return
        if view.left:
            if not before.left:
                self._happenings.add(now, "device", device, "left")
                self._shown |= dict.fromkeys(self._workers[device].outputs, Aim())
                self._inputs |= dict.fromkeys(self._workers[device].inputs)
            return
        if view.online != before.online or before.left:
            self._happenings.add(now, "device", device, "online" if view.online else "offline")
        for name in self._workers[device].inputs:
            self._sense(name, view.inputs.get(name), now)
        for name in self._workers[device].outputs:
            self._show(name, view.shown, now)

    def _show(self, name: str, shown: Mapping[str, Aim], now: float) -> None:
        was, aim = self._shown[name], shown.get(name, LOST)
        self._shown[name] = aim
        if (aim.pattern.level, aim.cause) != (was.pattern.level, was.cause):
            self._happenings.add(now, "output", name, aim.pattern.level, aim.cause or _ended(was))

    def _sense(self, name: str, on: bool | None, now: float) -> None:
        was = self._inputs[name]
        if name in BUTTONS and None in (was, on):
            self._inputs[name] = on  # a button that is found down was not pressed: it may be stuck
        elif on is not None:  # and a contact that cannot be read stays as it was
            self._inputs[name] = on
            if on != bool(was):
                mark = self._happenings.add(now, "input", name, "on" if on else "off")
                if on and name == "silence":
                    self._intent.silence(mark, now)
                elif on and name == "lamp-test":
                    self._intent.test_lamps(now)

    def _levels(self) -> dict[str, Level]:
        """Without those left to the partner, of which `off` would be as much a guess as `on`."""
        wires = self._wiring.outputs
        return {
            name: aim.pattern.level for name, aim in self._shown.items() if not self._is_left(wires[name])
        }

    def _is_left(self, wire: Wire) -> bool:
        return self._views[self._wiring.device_of(wire)].left

    def _device(self, name: str) -> Device:
        worker, trouble = self._workers[name], self._views[name].trouble
        return Device(
            name=name,
            driver=worker.options.driver,
            outputs=tuple(worker.outputs),
            inputs=tuple(worker.inputs),
            reads_back=worker.options.reads_back,
            trouble=trouble and trouble[:TROUBLE_LETTERS],
            left=self._views[name].left,
        )


def _ended(was: Aim) -> str:
    """An earthquake's history shows its outputs going off as well."""
    return was.cause if was.cause == "quake" else ""
