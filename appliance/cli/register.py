"""`hinomi register`"""

import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, Never, get_args

import click
from tqdm import tqdm

from appliance.cli.options import gateway_option, name_of, pack_option
from appliance.cli.output import result, tell
from appliance.gateway.bulk import exporter, sheets
from appliance.gateway.bulk.channel import Order
from appliance.gateway.bulk.importer import Importer
from appliance.gateway.bulk.plans import Plan
from appliance.gateway.bulk.sheets import Sheet
from appliance.gateway.bulk.workers import Worker
from appliance.gateway.fleet import centres
from appliance.gateway.register.addresses import AddressBook
from appliance.gateway.settings import GatewayFolder
from appliance.geo.pack import Pack
from appliance.rules import entries
from appliance.rules.entries import Entry
from appliance.rules.imports import Confirmation, Preview, Remark
from appliance.rules.register import Proof
from appliance.runtime import clock
from appliance.runtime.audit.log import OPERATOR, Actor
from appliance.runtime.errors import InputError
from appliance.runtime.store import Store

MAX_IMPORT_BYTES = 2 * 2**30  # an export with years of photos; a table has a lower limit of its own
_file_argument = click.argument("file", type=click.File("rb"))


@click.group()
def register() -> None:
    """Check, import and export lists of callers."""


@register.command()
@_file_argument
@pack_option
def check(file: IO[bytes], pack: str | None) -> None:
    """Print each person in FILE (CSV, TSV or xlsx; - for standard input) as read. It stores nothing.

    With a pack, it also checks that each address can be placed.
    """
    name, today = name_of(file), clock.today()
    locate = AddressBook(Pack(Path(pack))).locate if pack else None
    sheet, people, faulty = Sheet(file, name), 0, 0
    _tell_ignored(sheet.ignored)
    for row, cells in sheet:
        reading = entries.read(Entry.from_fields(sheet.layout.fields(cells)), today, locate)
        remarks = sheet.layout.damage(row, cells) + sheet.layout.remarks(row, reading.problems)
        result(**sheets.person(row, reading).model_dump(), problems=[_problem(each) for each in remarks])
        for remark in remarks:
            _tell_remark(name, remark)
        people, faulty = people + 1, faulty + bool(remarks)
    tell(f"{people:,} read, {faulty:,} with problems.")
    sys.exit(1 if faulty else 0)


@register.command("import")
@gateway_option
@_file_argument
@click.option("--department", help="Whose callers they are.  [default: each one's by address, or the zip's]")
@click.option(
    "--proof",
    type=click.Choice(get_args(Proof)),
    help="Record that the new callers consented on paper, and how their identity was checked.",
)
@click.option("--dry-run", is_flag=True, help="Only say what it would do.")
def import_(path: Path, file: IO[bytes], department: str | None, proof: Proof | None, dry_run: bool) -> None:
    """Import a table of callers, or the zip of an export: all or nothing. The gateway may be running."""
    if file.seekable() and os.fstat(file.fileno()).st_size > MAX_IMPORT_BYTES:
        raise InputError(f"{name_of(file)} is larger than 2 GB: export one department at a time")
    store = GatewayFolder(path).store()
    importer, actor = Importer(store), _operator(path, store, department)
    plan = importer.begin(None, actor)
    try:
        with (
            closing(Worker(Order(folder=path, department=department))) as worker,
            _bar("Reading", 100) as bar,
        ):
            worker.feed(iter(partial(file.read, 2**20), b""))
            plan = importer.stage(plan, worker, lambda percent: bar.update(percent - bar.n))
        _tell_findings(name_of(file), plan.preview)
        if plan.preview.is_sound and not dry_run:
            _apply(importer, importer.confirm(plan.id, actor, Confirmation(proof=proof)))
    finally:
        importer.discard(plan.id)
        while importer.sweep_next():
            pass
    counts = plan.preview.model_dump(include={"new", "changed", "unchanged", "calls", "problems", "doubts"})
    result(**counts, imported=plan.preview.is_sound and not dry_run)
    if not plan.preview.is_sound:
        raise InputError("nothing was imported")
    if plan.preview.needs_papers and not dry_run:
        tell("The new callers have no personal URL yet. A registrar can mail each a link, or print a card.")


@register.command()
@gateway_option
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--department", help="Only this one's.")
def export(path: Path, out: Path, department: str | None) -> None:
    """Write the register as OUT.csv, or with its devices and calls as OUT.zip. Neither is encrypted."""
    if (form := out.suffix.lower().removeprefix(".")) not in ("csv", "zip"):
        raise InputError(f"{out}: name the file .csv for the register alone, or .zip for everything")
    if not out.parent.is_dir():
        raise InputError(f"there is no folder {out.parent}")
    store = GatewayFolder(path).store()
    order = Order.model_validate({"folder": path, "department": department, "export": form})
    exporter.record(store, _operator(path, store, department), order)
    # Readable by its owner alone, and under its name only once it is whole.
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=f".{out.name}.") as folder:
        draft = Path(folder, out.name)
        draft.touch(0o600)
        with draft.open("wb") as file:
            file.writelines(exporter.pieces(order))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(out)
    result(file=str(out), bytes=out.stat().st_size)


def _operator(path: Path, store: Store, department: str | None) -> Actor:
    """What is done to one department shows in its centre's audit log."""
    if department is None:
        return Actor(OPERATOR)
    pack = GatewayFolder(path).settings.pack
    addresses = AddressBook(Pack(pack) if pack else None)
    with store.reading() as db:
        homes = {
            name: each.id for each in centres.every(db).values() for name in addresses.departments(db, each)
        }
    if department not in homes:
        raise InputError(f"no centre here receives for {department}; there are: {', '.join(homes) or 'none'}")
    return Actor(OPERATOR, homes[department])


def _apply(importer: Importer, plan: Plan) -> None:
    tell("Confirmed. If this command is stopped now, the gateway applies the rest.")
    with _bar("Applying", plan.parts) as bar:
        while importer.apply_next(plan):
            bar.update()
    importer.finish(plan)


def _tell_findings(name: str, preview: Preview) -> None:
    if preview.failure:
        raise InputError(f"{name}: {preview.failure.reason.removeprefix('the file').lstrip(':, ')}")
    _tell_ignored(preview.ignored)
    for remark in preview.remarks:
        _tell_remark(name, remark)
    if more := preview.problems + preview.doubts - len(preview.remarks):
        tell(f"…and {more:,} more, which `hinomi register check --pack` lists.")


def _tell_ignored(columns: Sequence[str]) -> None:
    if columns:
        tell(f"Ignored columns: {', '.join(columns)}")


def _tell_remark(name: str, remark: Remark) -> None:
    tell(f"{'' if remark.blocks else 'Warning: '}{name}, row {remark.row}: {remark.field} {remark.cause}")


def _problem(remark: Remark) -> dict[str, object]:
    return {
        "row": remark.row,
        "column": remark.field,
        "cause": remark.cause,
        "code": remark.code,
        "blocks": remark.blocks,
    }


def _bar(label: str, total: int) -> "tqdm[Never]":
    return tqdm(
        desc=label, total=total, delay=2, mininterval=0.5, leave=False, bar_format="{l_bar}{bar}| {elapsed}"
    )
