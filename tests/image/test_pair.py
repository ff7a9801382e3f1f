"""A pair of boxes under keepalived, updated by a roll-out from the gateway."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.image.rig import builds
from tests.image.rig.desks import Desk
from tests.image.rig.machine import PATIENCE_S, patiently

SHARED, NEXT = "192.0.2.10", "900.1"
ADDRESSES = {"a": "192.0.2.11", "b": "192.0.2.12"}
# At full speed an emulated unit cannot keep its pulse going, and its partner takes it for dead.
PACE = 0.3


@pytest.fixture(scope="module")
def desks(lab):
    made = {unit: Desk(lab, lab.installed_box(unit, at, cores=1), unit) for unit, at in ADDRESSES.items()}

    def set_up(unit, partner):
        made[unit].set_up(f'pair = {{ partner = "{ADDRESSES[partner]}", address = "{SHARED}" }}')

    with ThreadPoolExecutor() as technicians:
        list(technicians.map(set_up, "ab", "ba"))
    return made


def holder(desks):
    """Of the shared address, once the pair is whole."""
    desks["a"].box.await_success("hinomi pair status --wait 50")
    (unit,) = (unit for unit, desk in desks.items() if f"{SHARED}/" in desk.box.run("ip address"))
    return unit


@contextmanager
def watched(lab):
    """Yields a list that is given, every few seconds, the roll-out's state and each unit's step in it.

    No other command may run in this process meanwhile, since they would share its standard output.
    """
    seen, done = [], threading.Event()

    def watch():
        while not done.wait(5):
            rollout, *units = lab.site.prepare("rollout", "status")
            seen.append({"state": rollout["state"]} | {each["unit"]: each["step"] for each in units})

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield seen
    finally:
        done.set()
        watcher.join()


def test_both_ring_and_the_shared_address_leads_to_the_active_unit(lab, desks):
    active = desks[holder(desks)]
    active.add_dispatcher()
    with lab.site.phone() as phone, active.console(f"https://{SHARED}/") as console:
        call_id = phone.dial()
        for desk in desks.values():
            desk.await_ringing()
        console.accept(call_id)
        console.complete(call_id)
    for desk in desks.values():
        desk.await_calm()
        desk.box.assert_sound()


def test_a_roll_out_takes_the_spare_first_and_the_centre_never_stops(lab, desks):
    keyring = builds.BUILD / "keys/development.crt"
    lab.site.prepare("release", "add", builds.later_release(NEXT), "--keyring", keyring)
    spare, active = "ba" if holder(desks) == "a" else "ab"
    lab.site.prepare("rollout", "start", NEXT, "--pilot", "north", "--percent", 100)

    def await_step(unit, step):
        def is_there():
            assert all(each["state"] != "halted" for each in seen), seen[-1]
            return seen and seen[-1].get(unit) == step

        patiently(is_there, f"{unit} to be {step}", PATIENCE_S / PACE, every_s=5)

    with watched(lab) as seen:
        for restarting, other in ((spare, active), (active, spare)):
            await_step(restarting, "restarting")
            patiently(lambda: desks[restarting].box.attempt("true").returncode, "it to go down")  # noqa: B023
            assert f"{SHARED}/" in desks[other].box.run("ip address")
            desks[other].take_a_call(f"{restarting} の再起動中")
            await_step(restarting, "updated")

    assert all(steps[spare] == "updated" for steps in seen if steps[active] in ("restarting", "trial"))
    assert [desk.box.version() for desk in desks.values()] == [NEXT, NEXT]
    assert holder(desks) == spare
