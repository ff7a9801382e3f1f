"""`hinomi flash`"""

import os
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Never

import click
from tqdm import tqdm

from appliance.box import checksums, flashing, gpt
from appliance.box.copying import CopyError, Source
from appliance.box.disks import Disk, list_disks
from appliance.cli.options import INPUT_FILE
from appliance.cli.output import result, tell
from appliance.runtime.errors import InputError


@click.command()
@click.argument("image", type=INPUT_FILE)
@click.argument("disk", type=click.Path(readable=False, path_type=Path), required=False)
@click.option("--yes", is_flag=True, help="Erase the disk without asking.")
@click.option(
    "--allow-non-usb", is_flag=True, help="Also take a disk that is not on USB, such as an SD card."
)
def flash(image: Path, disk: Path | None, yes: bool, allow_non_usb: bool) -> None:
    """Write the image to a USB stick, and read it back. With no DISK, list the sticks that it could use."""
    if not image.is_file():
        raise InputError(f"{image} is not a file. Name the image first, and then the disk.")
    with closing(Source(image)) as source:
        table = gpt.read(source)
        if disk is None:
            _list(source, allow_non_usb)
            return
        stick = _choose(disk, source, allow_non_usb)
        if not (yes or (sys.stdin and sys.stdin.isatty())):
            raise InputError(f"there is no terminal to ask on. To erase {stick} unasked, add --yes.")
        digest = _check(source)
        if not yes:
            _ask(stick)
        _write(source, table, stick)
    result(**_fields(stick), image=str(image), sha256=digest, verified=True)
    tell(f"{stick} is written and verified.")


def _list(image: Source, allow_non_usb: bool) -> None:
    usable = []
    for disk in list_disks():
        if not (objection := flashing.objection(disk, image, allow_non_usb=allow_non_usb)):
            usable.append(disk)
            result(**_fields(disk), labels=[each.label for each in disk.partitions if each.label])
        elif disk.usb or allow_non_usb:
            tell(objection)
    if not usable:
        raise InputError("there is no USB stick that could take the image")
    tell("Nothing was written. To write one of these, name it after the image.")


def _choose(path: Path, image: Source, allow_non_usb: bool) -> Disk:
    disk = flashing.find(path)
    if objection := flashing.objection(disk, image, allow_non_usb=allow_non_usb):
        raise InputError(objection)
    if not os.access(disk.path, os.R_OK | os.W_OK):
        raise InputError(f"you may not write to {disk}. Run this with sudo.")
    return disk


def _check(image: Source) -> str | None:
    with closing(_Bars()) as bars:
        digest = checksums.check(image, partial(bars.show, "checking the image"))
    if digest is None:
        tell(f"There is no {checksums.FILE} beside the image, so a damaged download would not be noticed.")
    return digest


def _ask(disk: Disk) -> None:
    tell(f"{disk}, serial number {disk.serial or 'unknown'}, holds:")
    for line in flashing.contents(disk) or ["no partitions"]:
        tell(f"  {line}")
    if not click.confirm(f"Erase everything on {disk.path}?", err=True):
        raise InputError("nothing was written")


def _write(image: Source, table: gpt.Table, disk: Disk) -> None:
    try:
        with closing(_Bars()) as bars:
            flashing.write(image, table, disk, bars.show)
    except CopyError as error:
        remedy = "Was it pulled out? If not, use another stick." if error.path == disk.path else ""
        raise InputError(f"{error}. The stick is not usable as it is. {remedy}".strip()) from error
    except KeyboardInterrupt:
        raise InputError(f"interrupted. {disk.path} is not usable until it is written again.") from None


def _fields(disk: Disk) -> dict[str, object]:
    return {"disk": str(disk.path), "model": disk.model, "serial": disk.serial, "bytes": disk.size}


class _Bars:
    """One progress bar after another."""

    def __init__(self) -> None:
        self._bar: tqdm[Never] | None = None

    def show(self, label: str, done: int, total: int) -> None:
        if self._bar is None or self._bar.desc != label:
            self.close()
            self._bar = tqdm(desc=label, total=total, unit="B", unit_scale=True, mininterval=0.5)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
