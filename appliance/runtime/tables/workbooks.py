"""The sheets of an xlsx workbook, as rows of text.

This drives openpyxl's parser itself. `load_workbook` trusts a sheet's stated size, which other programs get
wrong, and cannot tell an empty cell from a formula that was never worked out.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from appliance.runtime.tables.errors import NoHeaderError, TableError
from appliance.runtime.tables.headers import Record
from appliance.runtime.tables.text import trim

UNWORKED = "\0"  # stands for a formula with no saved result; no cell can hold it
MAX_UNPACKED_BYTES = 512 * 2**20
_SMALL_BYTES = 16 * 2**20
_MAX_RATIO = 100  # a real sheet packs to about a tenth
_MAX_COLUMNS = 1000
# Built into Japanese Excel, such as 昭和23年3月15日 and S23.3.15, and unknown to openpyxl.
_JAPANESE_DATE_FORMATS = {*range(27, 32), *range(34, 37), *range(50, 59)}

# Its warning of a number that is no date quotes the number, which may be somebody's telephone's.
warnings.filterwarnings("ignore", module=r"openpyxl\.worksheet\._reader")


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        if not data.startswith(b"PK"):
            encrypted = "EncryptedPackage".encode("utf-16-le") in data
            raise NoHeaderError(name, "password" if encrypted else "old-workbook")
        with self._undamaged(), warnings.catch_warnings(action="ignore"):
            reader: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            self._check(reader.archive, len(data))
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            self._reader = reader
            self._parts = {
                sheet.name: link.target
                for sheet, link in reader.parser.find_sheets()
                if sheet.state == "visible" and link.Type.endswith("/worksheet")
            }
        self.sheets = list(self._parts)
        self.counts_from_1904: bool = reader.wb.epoch.year == 1904

    def records(self, sheet: str) -> Iterator[Record]:
        book = self._reader.wb
        dates = {i for i, style in enumerate(book._cell_styles) if style.numFmtId in _JAPANESE_DATE_FORMATS}
        with self._undamaged(), self._reader.archive.open(self._parts[sheet]) as source:
            parser = _Parser(
                source, self._reader.shared_strings, True, book.epoch, {*book._date_formats, *dates}
            )
            for number, found in parser.parse():
                parser.row_dimensions.clear()
                given = {cell["column"]: cell["value"] for cell in found if cell["value"] is not None}
                cells = [""] * min(max(given, default=0), _MAX_COLUMNS)
                for column, value in given.items():
                    if column <= _MAX_COLUMNS:
                        cells[column - 1] = _text(value)
                yield number, cells

    def _check(self, archive: zipfile.ZipFile, packed: int) -> None:
        """By the sizes that the archive states, past which `zipfile` reads nothing."""
        parts = {part.filename: part.file_size for part in archive.infolist()}
        if any(part.flag_bits & 1 for part in archive.infolist()):
            raise NoHeaderError(self._name, "password")
        # By any other method, all of a part is unpacked at once, whatever size it states.
        if {part.compress_type for part in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise TableError(self._name, "damaged")
        if "xl/workbook.xml" not in parts:
            raise NoHeaderError(self._name, "not-text")
        streamed = ("xl/worksheets/", "xl/sharedStrings", "xl/media/", "xl/calcChain")
        held = sum(size for part, size in parts.items() if not part.startswith(streamed))
        most = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, packed * _MAX_RATIO))
        if held > _SMALL_BYTES or sum(parts.values()) > most:
            raise TableError(self._name, "unpacks-too-large")

    @contextmanager
    def _undamaged(self) -> Iterator[None]:
        try:
            yield
        except TableError:
            raise
        except Exception as error:  # openpyxl passes on whatever a bad part makes Python raise
            raise TableError(self._name, "damaged") from error


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> dict[str, Any]:  # noqa: ANN401
        cell: dict[str, Any] = dict(super().parse_cell(element))
        # A formula whose result is the empty text says so by its type.
        if cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = UNWORKED
        return cell


def _unescaped(text: str) -> str:
    """An escape gives one unit of UTF-16, which may be half a character, or a NUL."""
    units = unescape(text).encode("utf-16-le", errors="surrogatepass")
    return units.decode("utf-16-le", errors="replace").replace("\0", "\ufffd")


def _text(value: object) -> str:
    match value:
        case str():
            return trim(_unescaped(value) if "_x" in value else value)
        case datetime() if value.time() == time.min:
            return value.date().isoformat()
        case float():
            return f"{value:.15g}"  # as many digits as a spreadsheet shows
    return str(value)
