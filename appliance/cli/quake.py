"""`hinomi quake`"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import click

from appliance.cli.options import INPUT_FILE, desk_option
from appliance.cli.output import result, tell
from appliance.desk.quakes import travel_table
from appliance.desk.quakes.settings import RegionCode
from appliance.desk.settings import DeskFolder
from appliance.gateway.quakes import formats
from appliance.gateway.quakes.formats import dmdata_frames, packing
from appliance.gateway.quakes.formats.errors import ForeignError, TelegramError
from appliance.rules.facts import Fact
from appliance.rules.quakes.intensity import SCALE
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.regions import REGIONS
from appliance.rules.quakes.telegrams import Telegram
from appliance.rules.quakes.tracking import Tracker
from appliance.runtime import config
from appliance.runtime.errors import InputError

files_argument = click.argument("files", metavar="FILE...", nargs=-1, required=True)


class _Asked(Fact):
    region: RegionCode


@click.group()
def quake() -> None:
    """Read JMA's telegrams, and see what a desk would do with them."""


@quake.command()
@files_argument
def read(files: tuple[str, ...]) -> None:
    """Print what each telegram says.

    A FILE is JMA's XML, a code telegram, a DMDATA message, or a folder of them.
    """
    for name, telegram in _telegrams(files):
        source = telegram.hypocentre
        result(
            file=name,
            **telegram.model_dump(include={"kind", "status", "event_id", "serial", "cancel", "final"}),
            issued=_written(telegram.issued),
            origin_time=_written(telegram.origin_time),
            **(dict(source) if source else dict.fromkeys(("lat", "lon", "depth_km"))),
            magnitude=telegram.magnitude,
            basis=telegram.basis,
            regions={
                code: {"from": each.low, "to": each.high, "arrival": _written(each.arrival)}
                for code, each in telegram.regions.items()
                if each.low or each.high
            },
            warned=[code for code, each in telegram.regions.items() if each.warned],
            items=[each.model_dump(exclude={"hazard"}) for each in telegram.items if each.says],
        )


@quake.command()
@click.option("--region", required=True, metavar="CODE", help="JMA's region (細分区域), such as 520.")
@click.option("--threshold", type=click.Choice(SCALE[1:]), default=Policy().threshold, show_default=True)
@click.option(
    "--late-s", type=int, default=Policy().late_s, show_default=True, help="Too late, after arrival."
)
@click.option("--warning-only", is_flag=True, help="Alarm only while the region is under warning.")
@click.option("--one-station", is_flag=True, help="Take reports from a single station.")
@click.option("--hundred-gal", is_flag=True, help="Take 100 gal reports.")
@click.option("--deep", is_flag=True, help="Take earthquakes deeper than 150 km.")
@click.option("--drills", is_flag=True, help="Take drills.")
@click.option("--tests", is_flag=True, help="Take tests.")
@click.option(
    "--point",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Add the point forecast of the desk in this folder.",
)
@files_argument
def decide(region: str, point: Path | None, files: tuple[str, ...], **choices: object) -> None:
    """Print what a desk would do with each telegram, in order. The clock follows the latest issue time."""
    policy, now = Policy.model_validate(choices), None
    site = travel_table.site(DeskFolder(point).settings.quakes) if point else None
    if point and not site:
        raise InputError(f"{point / 'desk.toml'} has no [quakes.point]")
    tracker = Tracker(_Asked(region=region).region, site)
    if region not in REGIONS:
        tell(f"{region} is not among JMA's regions as this release knows them, so it may never alarm.")
    for name, telegram in _telegrams(files):
        now = max(now or telegram.issued, telegram.issued)
        decision = tracker.take(telegram, policy, now, now.timestamp())
        result(file=name, **decision.model_dump(mode="json"))


@quake.command("import-table")
@click.argument("file", type=INPUT_FILE)
@desk_option
def import_table(file: Path, path: Path) -> None:
    """Check JMA's travel-time table (tjma2001), and keep it for the point forecast."""
    settings = DeskFolder(path).settings.quakes
    if not (settings and settings.point):
        raise InputError(
            f"first enter the licence holder and number under [quakes.point] in {path}/desk.toml"
        )
    table = travel_table.keep(file, settings.point)
    result(table=str(settings.point.travel_times), depths=len(table.depths), distances=len(table.distances))
    tell("Restart the desk to use it.")


def _telegrams(names: tuple[str, ...]) -> Iterator[tuple[str, Telegram]]:
    """One that cannot be read is named and passed over, and the command fails at the end."""
    failed = 0
    for name in names:
        is_folder = Path(name).is_dir()
        for file in (
            sorted(str(each) for each in Path(name).rglob("*") if each.is_file()) if is_folder else [name]
        ):
            try:
                telegram = _read(Path(file))
            except (TelegramError, OSError) as error:
                tell(f"{file}: {error.strerror if isinstance(error, OSError) else error}")
                failed += not (is_folder and isinstance(error, ForeignError))
            else:
                yield file, telegram
    if failed:
        raise InputError(f"{failed} could not be read")


def _read(file: Path) -> Telegram:
    with file.open("rb") as opened:
        content = packing.unpack(opened.read(packing.MAX_BYTES + 1))
    is_test = False
    if b"{" in content[:8]:
        try:
            content, is_test = dmdata_frames.unwrap(config.decode(content))
        except UnicodeDecodeError:
            raise ForeignError("it is not text") from None
    telegram = formats.read(content)
    return telegram.marked_test() if is_test else telegram


def _written(moment: datetime | None) -> str | None:
    return moment.isoformat() if moment else None
