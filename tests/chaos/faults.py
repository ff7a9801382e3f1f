"""Doing each kind of fault and undoing it. Faults on different machines overlap."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.chaos import network, stores
from tests.chaos.machines import cut_power

AT_ONCE = 3
RECEIPT_S = 1


@contextmanager
def _power_cut(machines, _):
    cut_power(machines)
    yield
    for each in machines:
        each.boot()


@contextmanager
def _kill(machines, part):
    machines[0].kill(part)
    yield
    machines[0].start(part)


@contextmanager
def _freeze(machines, part):
    parts = [part] if part else []
    machines[0].signal(signal.SIGSTOP, *parts)
    yield
    machines[0].signal(signal.SIGCONT, *parts)


@contextmanager
def _unplug(machines, cable):
    network.plug(machines[0].name, [cable], is_in=False)
    yield
    network.plug(machines[0].name, [cable], is_in=True)


@contextmanager
def _black_hole(machines, cable):
    network.forward(machines[0].name, cable, is_on=False)
    yield
    network.forward(machines[0].name, cable, is_on=True)


@contextmanager
def _partition(*_):
    network.part_the_pair(is_apart=True)
    yield
    network.part_the_pair(is_apart=False)


@contextmanager
def _full_disk(machines, _):
    # Otherwise SQLite would go on writing over its old log, for longer than the fault lasts.
    stores.empty_log(machines[0].folder)
    machines[0].disk.fill()
    yield
    machines[0].disk.clear()


@contextmanager
def _power_cut_with_full_disk(machines, _):
    """So whatever was carried in memory is lost."""
    with _full_disk(machines, None):
        yield
        cut_power(machines)
    machines[0].boot()


@contextmanager
def _clock_step(machines, ahead_s):
    """It stays wrong until the next step, so other faults meet a wrong clock."""
    machines[0].clock.step_to(ahead_s)
    yield


KINDS = {
    "power-cut": _power_cut,
    "power-cut-pair": _power_cut,
    "power-cut-all": _power_cut,
    "power-cut-full-disk": _power_cut_with_full_disk,
    "kill": _kill,
    "freeze": _freeze,
    "unplug": _unplug,
    "black-hole": _black_hole,
    "partition": _partition,
    "full-disk": _full_disk,
    "clock-step": _clock_step,
}


def inflict(faults, machines, history, progress):
    """In order, each as soon as its machines are back from the last. Returns when all are over."""

    def one(number, fault):
        struck = [machines[name] for name in fault.machines]
        if fault.on_receipt:
            history.await_receipt(RECEIPT_S)
        with KINDS[fault.kind](struck, fault.target):
            history.note("fault", number=number, **fault._asdict())
            time.sleep(fault.lasts_s)
        for each in struck:
            each.await_ports()
        history.note("mended", number=number)
        time.sleep(fault.rest_s)

    latest, begun = {}, []
    with ThreadPoolExecutor(AT_ONCE) as pool:
        for number, fault in enumerate(faults, 1):
            time.sleep(fault.after_s)
            for earlier in filter(None, map(latest.get, fault.machines)):
                earlier.result()
            begun.append(pool.submit(one, number, fault))
            latest |= dict.fromkeys(fault.machines, begun[-1])
            progress(number)
    for each in begun:
        each.result()
