"""A pair of boxes under keepalived, updated by a roll-out from the gateway."""

import threading
from contextlib import contextmanager

import pytest

from tests.image.rig import builds
from tests.image.rig.desks import Desk
from tests.image.rig.machine import PATIENCE_S, patiently

SHARED, NEXT = "192.0.2.10", "900.1"
ADDRESSES = {"a": "192.0.2.11", "b": "192.0.2.12"}


@pytest.fixture(scope="module")
def desks(lab):
    made = {unit: Desk(lab, lab.installed_box(unit, address), unit) for unit, address in ADDRESSES.items()}
    for unit, partner in ("ab", "ba"):
        made[unit].set_up(f'pair = {{ partner = "{ADDRESSES[partner]}", address = "{SHARED}" }}')
    return made


def holder(desks):
    """Of the shared address, once the pair is whole."""
    desks["a"].box.await_success("hinomi pair status --wait 50")
    (unit,) = (unit for unit, desk in desks.items() if f"{SHARED}/" in desk.box.run("ip address"))
    return unit


@contextmanager
def watched(lab):
    """Yields a list that is given, every few seconds, each unit's step in the roll-out."""
    seen, done = [], threading.Event()

    def watch():
        while not done.wait(5):
            _, *units = lab.site.prepare("rollout", "status")
            seen.append({each["unit"]: each["step"] for each in units})

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield seen
    finally:
        done.set()
        watcher.join()


def test_both_ring_and_the_shared_address_leads_to_the_active_unit(lab, desks):
    assert holder(desks) == "a"
    desks["a"].add_dispatcher()
    with lab.site.phone() as phone, desks["a"].console(f"https://{SHARED}/") as console:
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
    lab.site.prepare("rollout", "start", NEXT, "--pilot", "north", "--percent", 100)

    def await_step(unit, step):
        def is_there():
            assert lab.site.prepare("rollout", "status")[0]["state"] != "halted", seen[-1]
            return seen and seen[-1][unit] == step

        patiently(is_there, f"{unit} to be {step}", 2 * PATIENCE_S, every_s=5)

    with watched(lab) as seen:
        for restarting, other in ("ba", "ab"):
            await_step(restarting, "restarting")
            patiently(lambda: desks[restarting].box.attempt("true").returncode, "it to go down")  # noqa: B023
            assert f"{SHARED}/" in desks[other].box.run("ip address")
            desks[other].take_a_call(f"{restarting} の再起動中")
        await_step("a", "updated")

    assert all(steps["b"] == "updated" for steps in seen if steps["a"] in ("restarting", "trial"))
    assert [desk.box.version() for desk in desks.values()] == [NEXT, NEXT]
    assert holder(desks) == "b"
