"""Recognises each source by its content and builds the parts that the sources give."""

import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from appliance.geo import tiles
from appliance.geo.database import Database
from appliance.geo.errors import GeoError
from appliance.geo.importing import department_part, town_part
from appliance.geo.importing.boundary_files import BoundaryFile
from appliance.geo.importing.boundary_part import BoundaryPart
from appliance.geo.importing.edition import Edition, next_edition
from appliance.geo.importing.progress import Progress
from appliance.geo.importing.sources import Source, sources_in
from appliance.geo.importing.table_files import TableFile, TableReader

_EXPECTED = (
    "boundaries (GeoJSON or TopoJSON with area codes in `code` or `N03_007`), "
    f"towns (a table with {', '.join(town_part.REQUIRED)}), "
    f"departments (a table with {', '.join(department_part.REQUIRED)}) or a PMTiles map"
)


def import_sources(
    pack: Path, paths: Sequence[Path], read_table: TableReader, progress: Progress, credit: str | None = None
) -> None:
    """Replace the parts of `pack` that `paths` give, all at once or not at all."""
    with next_edition(pack) as edition, ExitStack() as databases:
        try:
            parts = _Parts(edition, databases, read_table, progress)
            for path in paths:
                parts.add_path(path)
            parts.finish()
        except sqlite3.Error as error:
            raise GeoError(f"cannot write to {pack}: {error}") from error
        _note_gaps(edition, progress)
        manifest = edition.publish(credit)
    progress.note(f"{pack} now has: {', '.join(sorted(manifest.parts))}")
    if manifest.credit:
        progress.note(f"Maps will credit: {manifest.credit}")


class _Parts:
    def __init__(
        self, edition: Edition, stack: ExitStack, read_table: TableReader, progress: Progress
    ) -> None:
        self._edition = edition
        self._stack = stack
        self._read_table = read_table
        self._progress = progress
        self._databases: dict[str, tuple[Path, sqlite3.Connection]] = {}
        self._boundaries = BoundaryPart(self._database("boundaries"), progress)
        self._towns = town_part.TownPart(self._database("towns"), progress)
        self._departments = department_part.DepartmentPart(self._database("departments"), progress)
        self._map: Source | None = None
        self._seen: dict[tuple[Path, str], bool] = {}

    def add_path(self, path: Path) -> None:
        recognised = False
        for source in sources_in(path, self._progress):
            # A file that is given twice, by name and in its folder, is no conflict with itself.
            identity = source.path.resolve(), source.member.filename if source.member else ""
            if identity not in self._seen:
                self._seen[identity] = self._add(source)
            if self._seen[identity]:
                recognised = True
            elif source != Source(path):
                self._progress.note(f"Skipped {source}: no areas, towns, departments or map in it")
        if not recognised:
            raise GeoError(f"{path} holds none of: {_EXPECTED}")

    def finish(self) -> None:
        self._put("boundaries", self._boundaries.finish(), self._boundaries.credits)
        self._put("towns", self._towns.finish(), self._towns.credits)
        self._put("departments", self._departments.finish(), ())

    def _put(self, kind: str, areas: int, part_credits: tuple[str, ...]) -> None:
        if areas:  # otherwise the sources did not give this part, and the pack keeps the one it has
            file, database = self._databases[kind]
            database.commit()
            self._edition.put(kind, file, part_credits)
            self._progress.note(f"Areas with {kind}: {areas:,}")

    def _add(self, source: Source) -> bool:
        if source.head().startswith(tiles.MAGIC):
            return self._add_map(source)
        if boundaries := BoundaryFile.recognise(source):
            return self._boundaries.add(boundaries)
        towns = TableFile(source, self._read_table, town_part.COLUMNS, town_part.REQUIRED)
        if towns.is_recognised():
            return self._towns.add(towns)
        departments = TableFile(source, self._read_table, department_part.COLUMNS, department_part.REQUIRED)
        return departments.is_recognised() and self._departments.add(departments)

    def _add_map(self, source: Source) -> bool:
        if self._map:
            raise GeoError(f"a pack has one map, but both {self._map} and {source} are maps")
        self._map = source
        file = self._edition.new_file("map", "pmtiles")
        with source.open(self._progress) as stream, file.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        tiles.Tiles(file, str(source)).close()  # refuses a map that the atlas could not serve
        self._edition.put("map", file)
        return True

    def _database(self, kind: str) -> sqlite3.Connection:
        file = self._edition.new_file(kind, "sqlite")
        database = self._stack.enter_context(closing(sqlite3.connect(file)))
        # A part that is not finished is thrown away whole, so it needs no journal.
        database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        self._databases[kind] = file, database
        return database


def _note_gaps(edition: Edition, progress: Progress) -> None:
    """Codes change when municipalities merge, and an area that the table misses has no centre."""
    boundaries, departments = edition.file("boundaries"), edition.file("departments")
    if not boundaries:
        progress.note("The pack cannot route until it has boundaries")
    elif departments:
        outlined = _codes(boundaries, "SELECT code FROM areas")
        listed = _codes(departments, "SELECT code FROM cover")
        for codes, gap in (
            (outlined - listed, "Areas missing from the department table"),
            (listed - outlined, "Areas in the department table that have no boundary"),
        ):
            if codes:
                more = f" and {len(codes) - 5:,} more" if len(codes) > 5 else ""
                progress.note(f"{gap}: {', '.join(sorted(codes)[:5])}{more}")


def _codes(file: Path, query: str) -> set[str]:
    with closing(Database(file)) as database:
        return {code for (code,) in database.rows(query)}
