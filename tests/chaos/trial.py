"""One run: set up, work through the faults, let it settle, pull every plug, and judge what the disks hold."""

import os
import random
import shutil
import threading
import time
import traceback
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tests.chaos import checker, faults, stores
from tests.chaos.history import History
from tests.chaos.installation import SEATS, UNITS, Installation
from tests.chaos.lamps import Lamp
from tests.chaos.machines import cut_power
from tests.chaos.people import Caller, Dispatcher
from tests.chaos.schedule import MACHINES, Fault
from tests.support.waiting import eventually

ROOT = Path(__file__).resolve().parents[2]
WARM_UP_S = 600
SETTLE_S = 600
STILL_S = 90  # longer than the product's timers, so by then nothing more will come
LOOK_S = 2.5  # longer than a desk's slowest round of an incident


def run(path, seed, schedule, *, source=ROOT, still_s=STILL_S, progress=lambda _: None):
    """Returns the report. The history, the logs and the stores stay in `path`."""
    assert os.environ.get("HINOMI_APART"), "this makes networks and mounts, so run it by tests/system/apart"
    began = time.monotonic()
    (path / "logs").mkdir(parents=True)
    with closing(History(path / "history.jsonl")) as history, ExitStack() as stack:
        history.note("cast", units=UNITS, seats={user: centre for user, (centre, _) in SEATS.items()})
        site = Installation(path, source, history)
        stack.callback(site.take_down)
        site.set_up()
        with _at_work(site, seed, history) as people:
            try:
                _warm_up(history)
                faults.inflict(schedule, site.machines, history, progress)
            except AssertionError as error:
                history.note("stuck", why=str(error))
            for person in people:
                person.is_winding_down = True
            _settle(site, history, still_s)
        cut_power(list(site.machines.values()))
        for name, machine in site.machines.items():
            shutil.copytree(machine.folder, path / "stores" / name, ignore=shutil.ignore_patterns("*.sock"))
        entries = history.read()
    contents = {name: stores.read(path / "stores" / name) for name in MACHINES}
    return {"seed": seed, "duration_s": round(time.monotonic() - began)} | _report(path, entries, contents)


def run_without_fsync(path, seed):
    """The control: a copy of the product that does not sync, and one power cut of every machine."""
    source = path / "source"
    for package in ("appliance", "firmware_bridge"):
        shutil.copytree(ROOT / package, source / package)
    (source / "web").symlink_to(ROOT / "web")
    engine = source / "appliance" / "runtime" / "sqlite.py"
    before, pragma, after = engine.read_text().partition('("synchronous", "full")')
    assert pragma, f"{engine.name} no longer sets the pragma that the control turns off"
    engine.write_text(f'{before}("synchronous", "off"){after}')
    # What it has lost will never settle, so there is little to wait for.
    report = run(path, seed, [Fault("power-cut-all", MACHINES)], source=source, still_s=LOOK_S)
    # Only this objection counts: any other might come of not waiting.
    lost = [each for each in report["violations"] if (each["rule"], each["where"]) == ("lost", "gateway")]
    return report | {"lost": sum("acknowledged to phone" in each["detail"] for each in lost)}


@contextmanager
def _at_work(site, seed, history):
    def kit(name):
        return site.certificate, history, random.Random(f"{seed} {name}")

    def supervise():
        for machine in site.machines.values():
            machine.restart_the_crashed()
        time.sleep(0.2)

    def repeat(step):
        try:
            while not is_over.is_set():
                step()
        except Exception:  # noqa: BLE001 - a broken rig must fail the run
            history.note("stuck", why=traceback.format_exc())

    lamps, is_over = [Lamp(unit, history) for unit in UNITS], threading.Event()
    people = [
        *(Caller(f"phone{number}", url, *kit(number)) for number, url in enumerate(site.caller_urls)),
        *(Dispatcher(user, lamps, *kit(user)) for user in SEATS),
    ]
    steps = [supervise, *(each.step for each in (*lamps, *people))]
    threads = [threading.Thread(target=repeat, args=[step], daemon=True) for step in steps]
    for thread in threads:
        thread.start()
    try:
        yield people
    finally:
        is_over.set()
        for thread in threads:
            thread.join()
        for person in people:
            person.hang_up()


def _warm_up(history):
    """Until everybody is at work and one of everything has been acknowledged, so that faults meet traffic."""

    def is_warm():
        time.sleep(0.5)
        evidence = checker.Evidence(history.read(), {})
        return all(evidence.tally().values()) and {it["who"] for it in evidence.acknowledged} >= set(SEATS)

    eventually(is_warm, "the workload to get going", WARM_UP_S)


def _settle(site, history, still_s):
    """Until the stores are at rest and the checker is content, or have been at rest for `still_s`."""
    before, changed_at = None, time.monotonic()
    deadline = changed_at + SETTLE_S
    while time.monotonic() < min(deadline, changed_at + still_s):
        time.sleep(LOOK_S)
        contents = {name: stores.read(machine.folder) for name, machine in site.machines.items()}
        # Probes and logbooks keep the feeds moving for ever.
        now = [each._replace(feeds=None) for each in contents.values()]
        if now != before:
            before, changed_at = now, time.monotonic()
        elif not checker.judge(history.read(), contents):
            return


def _report(path, entries, contents):
    evidence = checker.Evidence(entries, contents)
    kinds = Counter(each["kind"] for each in evidence.notes["fault"])
    receipts = Counter(
        " ".join(filter(None, (it["outcome"], it["code"]))) for it in evidence.notes["receipt"]
    )
    logs = [log.read_text(errors="replace") for log in (path / "logs").iterdir()]
    return {
        "faults": kinds.total(),
        "power_cuts": sum(count for kind, count in kinds.items() if kind.startswith("power-cut")),
        "faults_by_kind": dict(sorted(kinds.items())),
        "acknowledged": evidence.tally(),
        "receipts": dict(receipts.most_common()),
        "calls_rang": len(checker.rang(evidence)),
        "calls_escalated": len(checker.escalated(evidence)),
        "crashes": len(evidence.notes["crash"]),
        "tracebacks": sum(log.count("Traceback (most recent call last)") for log in logs),
        "violations": [each._asdict() for each in checker.judge(entries, contents)],
    }
