"""`hinomi geo`: build a pack, and ask it about points and addresses."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

import click
from tqdm import tqdm

from appliance.cli.options import name_of
from appliance.cli.output import result, tell
from appliance.geo import positions
from appliance.geo.errors import GeoError
from appliance.geo.importing.importer import import_sources
from appliance.geo.pack import Pack
from appliance.runtime.errors import InputError
from appliance.runtime.tables import Columns, NoHeaderError, Row, read_lines, read_table

_POINT_COLUMNS = {
    "lat": positions.LAT_SPELLINGS,
    "lon": positions.LON_SPELLINGS,
    "accuracy_m": ("accuracy", "精度", "精度(m)", "誤差", "誤差(m)"),
}

_pack_argument = click.argument("pack", type=click.Path(path_type=Path))


@click.group()
def geo() -> None:
    """Boundaries, towns, departments and the map."""


@geo.command("import")
@_pack_argument
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--credit", help="The credit that maps show for the boundaries and towns.")
def import_(pack: Path, sources: tuple[Path, ...], credit: str | None) -> None:
    """Build PACK, or replace the parts of it that the sources give.

    A source is a file, a zip file or a folder with boundaries (GeoJSON or TopoJSON), towns, the department
    table or a PMTiles map.
    """
    import_pack(pack, sources, credit)


@geo.command()
@_pack_argument
@click.argument("points", type=click.File("rb"))
@click.option("--day", type=click.DateTime(["%Y-%m-%d"]), help="Route as on this day.  [default: today]")
def route(pack: Path, points: IO[bytes], day: datetime | None) -> None:
    """Say who answers for each row of lat,lon,accuracy_m in POINTS (- for standard input)."""
    with _for_the_operator(), closing(Pack(pack)) as opened:
        for lat, lon, accuracy_m in _fixes(points):
            located = opened.locate(lat, lon, accuracy_m, day=day.date() if day else None)
            area = located.area
            result(
                area=area and area.code,
                name=area and area.name,
                department=area and area.department,
                centre=area and area.centre,
                near=[other.code for other in located.near],
            )


@geo.command()
@_pack_argument
@click.argument("addresses", type=click.File("rb"))
def find(pack: Path, addresses: IO[bytes]) -> None:
    """Give the area, town and point of each line in ADDRESSES (- for standard input)."""
    with _for_the_operator(), closing(Pack(pack)) as opened:
        for address in read_lines(addresses, name_of(addresses)):
            found = opened.find(address)
            result(
                area=found.area and found.area.code,
                town=found.town,
                lat=found.lat,
                lon=found.lon,
                candidates=[area.code for area in found.candidates],
            )


def import_pack(pack: Path, sources: Sequence[Path], credit: str | None = None) -> None:
    """Import with progress bars on standard error. Raises InputError."""
    with _for_the_operator():
        import_sources(pack, sources, _table_or_none, _Bars(), credit)


class _Bars:
    @contextmanager
    def step(self, label: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
        if not total:
            yield lambda _: None
            return
        in_bytes = unit == "B"
        with tqdm(
            desc=label,
            total=total,
            unit=unit if in_bytes else f" {unit}",
            unit_scale=in_bytes,
            mininterval=0.5,
        ) as bar:
            yield bar.update

    def note(self, message: str) -> None:
        tell(message)


@contextmanager
def _for_the_operator() -> Iterator[None]:
    try:
        yield
    except GeoError as error:
        raise InputError(str(error)) from error


def _table_or_none(
    stream: IO[bytes], name: str, columns: Columns, required: Collection[str]
) -> Iterator[Row] | None:
    try:
        return read_table(stream, name, columns, required)
    except NoHeaderError:
        return None


def _fixes(points: IO[bytes]) -> Iterator[tuple[float, float, float]]:
    name = name_of(points)
    for number, cells in read_table(points, name, _POINT_COLUMNS, ("lat", "lon"), header_optional=True):
        try:
            yield *positions.position(cells["lat"], cells["lon"]), positions.accuracy(cells["accuracy_m"])
        except GeoError as error:
            raise InputError(f"{name}, row {number}: {error}") from None
