"""The updater's round. It has no privilege: RAUC writes the slot, and `trial` keeps it or goes back."""

import hashlib
import logging
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from appliance.box import paths
from appliance.box.booted import Booted
from appliance.box.fat import File
from appliance.box.programs import ProgramError, succeeds
from appliance.box.stick import Stick
from appliance.box.updating import rauc
from appliance.box.updating.attempt import REMEMBERED, Attempt
from appliance.gateway.updates import manifests
from appliance.rules.releases import Progress, is_newer
from appliance.runtime.config import Updates
from appliance.runtime.errors import InputError
from appliance.runtime.updates import Hatch

log = logging.getLogger(__name__)
HATCH = Updates(inbox=paths.INBOX, run=paths.HATCH)
ROUND_S = 1.0
HEALTHY_S = 30.0  # without a break, to pass the trial
DEAD_S = 600.0  # an application that is silent for so long is in no call, and the update may be its cure
SCREEN = "screen"  # a check of the updater's own


@dataclass(frozen=True)
class Places:
    hatch: Updates = HATCH
    stick: Path = paths.STICK
    trial: Path = paths.TRIAL
    run: Path = paths.UPDATER
    keyring: Path = manifests.IMAGE_KEYRING


def screen_works() -> bool:
    return succeeds("systemctl", "is-active", "--quiet", "hinomi-screen.service")


class Updater:
    def __init__(
        self,
        booted: Booted,
        places: Places,
        progressed: Callable[[], object],
        write_slot: Callable[[Path, Callable[[], object]], None] = rauc.install,
        screen_works: Callable[[], bool] = screen_works,
    ) -> None:
        self._booted, self._places, self._write_slot = booted, places, write_slot
        self._progressed, self._screen_works = progressed, screen_works
        self._hatch, self._stick = Hatch(places.hatch), Stick(places.stick)
        self._note = places.hatch.inbox.with_name("attempt.json")
        self._taken = places.hatch.inbox.with_name("taken")  # out of the application's reach
        self._attempt = Attempt.read(self._note)
        self._searched: int | None = None  # which insertion of a stick has nothing more for us
        self._since: float | None = None  # healthy, or silent
        self._take_stock()

    def run(self) -> NoReturn:
        while True:
            self.make_round(time.monotonic())
            self._progressed()
            time.sleep(ROUND_S)

    def make_round(self, now: float) -> None:
        if self._attempt.stage == "trial":
            self._judge(now)
        elif self._attempt.stage == "installed":
            self._restart_when_let(now)
        elif (waiting := self._taken / self._hatch.offered.name).exists():
            self._install(waiting)
        elif self._hatch.offered.exists():
            self._begin()
            self._hatch.offered.replace(waiting)
            self._install(waiting)
        elif file := self._new_on_stick():
            self._install_from_stick(file)

    def _take_stock(self) -> None:
        """What has become of the last attempt, now that the box or this process has started again."""
        attempt = self._attempt
        if (self._places.trial / "on").exists():
            self._change(stage="trial", version=self._booted.version)
        elif attempt.stage not in ("installing", "installed", "trial"):
            self._change()
        elif attempt.slot != self._booted.slot:
            self._change(stage="idle")
        elif attempt.stage == "installing":
            self._change(stage="idle", version=None, sha256="")  # it was cut short, and is taken again
        elif attempt.boot_id != self._booted.boot_id:
            reason = self._places.trial / "reason"
            self._change(stage="rolled-back", detail=reason.read_text().strip() if reason.exists() else "")
        else:
            self._change()

    def _new_on_stick(self) -> File | None:
        with suppress(FileNotFoundError):
            insertion = self._stick.device.stat().st_ino
            if insertion != self._searched:
                self._searched = insertion
                with suppress(ProgramError):
                    bundles = self._stick.ending_in(".raucb")
                    arch = self._booted.compatible.rpartition("-")[2]
                    ours = [each for each in bundles if arch in each.path.name] or bundles
                    return next((each for each in ours if _mark(each) not in self._attempt.tried), None)
        return None

    def _begin(self) -> None:
        self._change(stage="installing", version=None, sha256="", detail="", slot=self._booted.slot)
        self._clear()

    def _install_from_stick(self, file: File) -> None:
        self._begin()
        try:
            self._stick.fetch([file], self._taken, lambda _: self._progressed())
        except (InputError, OSError) as error:  # it is tried again if the stick is plugged in again
            self._clear()
            self._change(stage="refused", detail=str(error))
            return
        self._install(self._taken / file.path.name, tried=(*self._attempt.tried, _mark(file))[-REMEMBERED:])
        self._searched = None

    def _install(self, bundle: Path, **outcome: object) -> None:
        booted = self._booted
        with bundle.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        begun = {"slot": booted.slot, "boot_id": booted.boot_id, "working": self._working()}
        self._change(stage="installing", version=None, sha256=sha256, detail="", **begun)
        try:
            manifest = manifests.read(bundle, self._places.keyring)
            self._change(version=manifest.version)
            if manifest.compatible != booted.compatible:
                raise InputError(f"it is for {manifest.compatible}, and this box is {booted.compatible}")
            if not is_newer(manifest.version, booted.version):  # or an old, signed flaw could be put back
                raise InputError(f"it is not newer than {booted.version}")
            self._write_slot(bundle, self._progressed)
        except InputError as error:
            self._change(stage="refused", detail=str(error).replace(f"{self._taken}/", ""), **outcome)
        else:
            self._change(stage="installed", **outcome)
        self._clear()

    def _restart_when_let(self, now: float) -> None:
        readiness = self._hatch.readiness()
        silent_s = self._lasted(readiness is None, now)
        if readiness and readiness.may_restart:
            self._change(working=self._working())
        elif silent_s < DEAD_S:
            return
        (self._places.run / "restart").touch()

    def _judge(self, now: float) -> None:
        if not (self._places.trial / "on").exists():
            self._change(stage="idle")
            return
        healthy = self._hatch.readiness() is not None and set(self._attempt.working) <= set(self._working())
        if self._lasted(healthy, now) >= HEALTHY_S:
            (self._places.run / "verdict").touch()

    def _working(self) -> tuple[str, ...]:
        readiness = self._hatch.readiness()
        checks = {**(readiness.checks if readiness else {}), SCREEN: self._screen_works()}
        return tuple(name for name, works in checks.items() if works)

    def _lasted(self, holds: bool, now: float) -> float:
        if not holds:
            self._since = None
        elif self._since is None:
            self._since = now
        return 0 if self._since is None else now - self._since

    def _clear(self) -> None:
        shutil.rmtree(self._taken, ignore_errors=True)
        self._taken.mkdir(mode=0o700)

    def _change(self, **changes: Any) -> None:  # noqa: ANN401
        before, attempt = self._attempt, self._attempt.model_copy(update=changes)
        if attempt != before:
            attempt.write(self._note)
        if attempt.stage != before.stage:
            log.info("%s: %s %s", attempt.version or "a bundle", attempt.stage, attempt.detail)
        self._attempt = attempt
        told = attempt.model_dump(include={"stage", "version", "sha256"}) | {"detail": attempt.detail[:300]}
        self._hatch.say_progress(
            Progress(running=self._booted.version, compatible=self._booted.compatible, **told)
        )


def _mark(file: File) -> str:
    return f"{file.path} {file.size} {file.written}"
