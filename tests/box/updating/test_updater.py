"""With real bundles and RAUC's real check of them. Writing a slot is left to `make test-image`."""

import shutil
from dataclasses import replace
from functools import cache

import pytest

from appliance.box.booted import Booted
from appliance.box.updating.updater import DEAD_S, HEALTHY_S, Places, Updater
from appliance.rules.releases import Readiness
from appliance.runtime.config import Updates
from appliance.runtime.updates import Hatch
from tests.support.releases import make_bundle
from tests.support.sticks import stick_with


class PowerCutError(BaseException):
    pass


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    bundle(folder, "1.1")
    return folder


@cache
def bundle(keys, version, arch="amd64", signer="ours"):
    return make_bundle(keys / signer, version, f"hinomi-{arch}").read_bytes()


class Box:
    def __init__(self, folder, keys):
        hatch = Updates(inbox=folder / "updates/inbox", run=folder / "run/hatch")
        self.folder, self.hatch = folder, Hatch(hatch)
        self.places = Places(
            hatch,
            folder / "stick.img",
            folder / "run/trial",
            folder / "run/updater",
            keys / "ours/keyring.pem",
        )
        self.installed, self.mishaps = [], []
        self.booted = Booted("1.0", "hinomi-amd64", True, "A", "", 0, "boot")
        self.screen_works = True
        hatch.inbox.mkdir(parents=True)
        self.boot()

    def boot(self, *, trial=False, reason="", **changes):
        shutil.rmtree(self.folder / "run", ignore_errors=True)
        for each in (self.places.hatch.run, self.places.trial, self.places.run):
            each.mkdir(parents=True)
        (self.places.trial / "reason").write_text(f"{reason}\n")
        if trial:
            (self.places.trial / "on").touch()
        self.booted = replace(self.booted, boot_id=f"{self.booted.boot_id}+", **changes)
        self.start_updater()

    def start_updater(self):
        self.updater = Updater(self.booted, self.places, dict, self._write_slot, lambda: self.screen_works)

    def _write_slot(self, bundle, _progressed):
        if self.mishaps:
            raise self.mishaps.pop()
        self.installed.append(bundle.read_bytes())

    def round(self, now=0, *, may_restart=False, **checks):
        """With no checks, the application says nothing new."""
        if checks:
            self.hatch.say_readiness(Readiness(checks=checks, in_call=False, may_restart=may_restart))
        self.updater.make_round(now)
        return self.hatch.progress()

    def has_asked(self, name):
        return (self.places.run / name).exists()


@pytest.fixture
def box(tmp_path, keys):
    return Box(tmp_path, keys)


def test_an_update_waits_for_leave_and_is_kept_once_all_that_worked_works_again(box, keys):
    box.hatch.offered.write_bytes(bundle(keys, "1.1"))
    assert box.round(link=True).stage == "installed"
    assert not box.hatch.offered.exists()
    box.start_updater()
    box.round(2 * DEAD_S, link=True)
    assert not box.has_asked("restart")
    box.round(may_restart=True, link=True, printer=False)
    assert box.has_asked("restart")

    box.boot(trial=True, slot="B", version="1.1")
    for now, link, screen in ((0, False, True), (100, False, True), (101, True, False), (200, True, False)):
        box.screen_works = screen
        assert box.round(now, link=link).stage == "trial"
    box.screen_works = True
    box.round(201, link=True, printer=False)
    assert not box.has_asked("verdict")
    box.round(201 + HEALTHY_S, link=True, printer=False)
    assert box.has_asked("verdict")

    (box.places.trial / "on").unlink()
    progress = box.round()
    assert (progress.stage, progress.running, len(progress.sha256)) == ("idle", "1.1", 64)


def test_a_silent_application_never_passes_a_trial(box):
    box.boot(trial=True, slot="B", version="1.1")
    box.round(0)
    box.round(10 * HEALTHY_S)
    assert not box.has_asked("verdict")


def test_a_box_whose_application_is_long_dead_restarts_without_its_leave(box, keys):
    box.hatch.offered.write_bytes(bundle(keys, "1.1"))
    for now in (0, 1, DEAD_S):
        box.round(now)
    assert not box.has_asked("restart")
    box.round(DEAD_S + 1)
    assert box.has_asked("restart")


@pytest.mark.parametrize(
    ("made", "why"),
    [
        (("1.1", "amd64", "stranger"), "signature verification failed"),
        (("1.1", "arm64"), "it is for hinomi-arm64"),
        (("1.0",), "not newer than 1.0"),
        (None, "cut short"),
    ],
)
def test_a_wrong_bundle_is_refused_and_the_next_is_taken(box, keys, made, why):
    box.hatch.offered.write_bytes(bundle(keys, *made) if made else bundle(keys, "1.1")[:-1000])
    progress = box.round()
    assert (progress.stage, box.installed) == ("refused", [])
    assert why in progress.detail
    box.boot()
    assert box.round() == progress
    box.hatch.offered.write_bytes(bundle(keys, "1.1"))
    assert box.round().stage == "installed"


def test_a_stick_that_is_left_in_does_not_bring_a_bad_release_back(box, keys):
    stick_with(box.folder, {"hinomi-arm64.raucb": b"", "hinomi-amd64.raucb": bundle(keys, "1.1")})
    assert box.round().stage == "installed"
    box.boot(trial=True, slot="B", version="1.1")
    box.boot(slot="A", version="1.0", reason="hinomi-desk.service kept failing")
    for _ in range(2):
        progress = box.round()
        assert (progress.stage, progress.version) == ("rolled-back", "1.1")
        assert progress.detail == "hinomi-desk.service kept failing"
        box.boot()
    assert box.installed == [bundle(keys, "1.1")]


@pytest.mark.parametrize("source", ["stick", "inbox"])
def test_an_install_that_the_power_cut_short_is_done_again(box, keys, source):
    if source == "stick":
        stick_with(box.folder, {"update.raucb": bundle(keys, "1.1")})
    else:
        box.hatch.offered.write_bytes(bundle(keys, "1.1"))
    box.mishaps.append(PowerCutError)
    with pytest.raises(PowerCutError):
        box.round()
    box.boot()
    assert box.round().stage == "installed"
    assert box.installed == [bundle(keys, "1.1")]
