"""A source that is a table with a row for each area or town."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Protocol

from appliance.geo.codes import CodeColumn
from appliance.geo.errors import GeoError
from appliance.geo.importing.progress import Progress
from appliance.geo.importing.sources import Source

CODE_SPELLINGS = (
    "area", "area_code", "コード", "市区町村コード", "団体コード", "全国地方公共団体コード", "行政区域コード",
)  # fmt: skip

Columns = Mapping[str, Sequence[str]]
Cells = Mapping[str, str]


class TableReader(Protocol):
    def __call__(
        self, stream: IO[bytes], name: str, columns: Columns, required: Collection[str]
    ) -> Iterable[tuple[int, Cells]] | None:
        """Each row's number and cells, or None if no header names the required columns."""


@dataclass(frozen=True)
class TableFile:
    source: Source
    read: TableReader
    columns: Columns
    required: Collection[str]

    def is_recognised(self) -> bool:
        with self.source.open() as stream:
            return self.read(stream, str(self.source), self.columns, self.required) is not None

    def rows(self, progress: Progress) -> Iterator[tuple[int, str, Cells]]:
        """Each row's number, area code and cells."""
        # Reading twice keeps the rows out of memory: the codes can only be understood as a whole.
        written = {cells["code"]: number for number, cells in self._rows()}
        if not written:
            raise GeoError(f"{self.source} has a header but no rows")
        column, codes = CodeColumn(written), dict[str, str]()
        done = 0
        with progress.step(self.source.basename, max(written.values()), "rows") as advance:
            for number, cells in self._rows():
                if (text := cells["code"]) not in codes:
                    with self.blaming(number):
                        codes[text] = column.read(text)
                yield number, codes[text], cells
                advance(number - done)
                done = number

    @contextmanager
    def blaming(self, number: int) -> Iterator[None]:
        try:
            yield
        except GeoError as error:
            raise GeoError(f"{self.source}, row {number}: {error}") from None

    def _rows(self) -> Iterator[tuple[int, Cells]]:
        with self.source.open() as stream:
            yield from self.read(stream, str(self.source), self.columns, self.required) or ()
