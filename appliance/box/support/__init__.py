"""A support bundle, which holds no personal data. Nothing is in it that is not named here."""

import io
import os
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from appliance.box.support import excerpts, faults, machine, settings
from appliance.box.support.masking import without_secrets
from appliance.desk.health.errands import gather
from appliance.desk.settings import DeskFolder
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import clock
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from firmware_bridge import wiring

CONTENTS = "contents.txt"
GRACE_S = 2  # so that a tool's own deadline comes first
Part = Callable[[], str]


def write_bundle(folder: Path, target: Path) -> dict[str, str]:
    """Write a zip of all that can be had. Returns the parts that could not, each with its cause."""
    _check(target, folder)
    parts = dict(_parts(folder))
    errands = {name: partial(_attempt, part) for name, part in parts.items()}
    got = gather(errands, machine.DEADLINE_S + GRACE_S)
    outcomes = {name: got.get(name, InputError("it did not end in time")) for name in parts}
    texts = {name: each for name, each in outcomes.items() if isinstance(each, str)}
    missing = {name: _cause(each) for name, each in outcomes.items() if isinstance(each, Exception)}
    contents = [
        f"Hinomi support bundle, {clock.now().astimezone(clock.JST):%Y-%m-%d %H:%M:%S} JST\n",
        *(f"{name}: MISSING: {missing[name]}" if name in missing else name for name in parts),
    ]
    write_durably(target, _zipped({CONTENTS: "\n".join(contents), **texts}))
    return missing


def _parts(folder: Path) -> Iterator[tuple[str, Part]]:
    # `os.path` says no where `Path` would raise, as for a folder that this user may not enter.
    if os.path.exists(folder / "gateway.toml"):  # noqa: PTH110
        files = [folder / "gateway.toml"]
        yield "alarms.jsonl", lambda: faults.of_fleet(GatewayFolder(folder))
    else:
        files = [folder / "desk.toml", folder / wiring.FILE]
        yield "doctor.jsonl", lambda: faults.findings(DeskFolder(folder))
        yield "alarms.jsonl", lambda: faults.of_desk(DeskFolder(folder))
    for file in files:
        yield f"settings/{file.name}", partial(settings.shown, file)
    yield from machine.PARTS.items()
    for name, excerpt in excerpts.EXCERPTS.items():
        yield f"logs/{name}.txt", partial(excerpt.text, partial(settings.addresses, files))


def _check(target: Path, folder: Path) -> None:
    if target.suffix.lower() != ".zip":
        raise InputError(f"{target}: a support bundle's name ends in .zip")
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError(f"{target.parent} is not a folder that you can write to")
    if target.resolve().is_relative_to(folder.resolve()) and folder.stat().st_uid != os.geteuid():
        raise InputError(f"{folder} is the service's own folder: write the bundle somewhere else")


def _attempt(part: Part) -> str | Exception:
    try:
        return part()
    except Exception as error:  # noqa: BLE001 - a bundle is wanted most when things are broken
        return error


def _cause(error: Exception) -> str:
    """Only these two kinds are known not to quote what they were given."""
    said = str(error) if isinstance(error, InputError | OSError) else type(error).__name__
    return without_secrets(" ".join(said.split()))


def _zipped(texts: dict[str, str]) -> bytes:
    packed = io.BytesIO()
    # A clock that has lost its battery may say 1970, which a zip cannot.
    made_at = max(clock.now().astimezone(clock.JST).timetuple()[:6], (1980, 1, 1, 0, 0, 0))
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in texts.items():
            content = f"{text.rstrip()}\n".encode(errors="replace")
            archive.writestr(zipfile.ZipInfo(name, made_at), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
