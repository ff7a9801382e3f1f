"""Tables and lists as Japanese offices save them: any usual encoding, delimiter and column order."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, NamedTuple

from appliance.runtime.errors import InputError

MAX_BYTES = 128 * 2**20
MAX_HEADER_ROW = 20
_HEAD_BYTES = 64 * 2**10
_DELIMITERS = ",\t;"

Columns = Mapping[str, Sequence[str]]
"""Each column's name, with the other ways in which a header may spell it."""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it: titles, the header and empty rows count
    cells: dict[str, str]  # trimmed, otherwise as typed; a column that the file lacks is ""


class NoHeaderError(InputError):
    """The file is not the kind of table that was asked for."""


class _Layout(NamedTuple):
    delimiter: str
    width: int
    positions: dict[str, int]
    header_row: int = 0
    header_line: int = 0  # later than its row if a cell up to there has a line break


def read_table(
    stream: IO[bytes],
    name: str,
    columns: Columns,
    required: Collection[str],
    *,
    header_optional: bool = False,
) -> Iterator[Row]:
    """The rows below the first header that names every `required` column. `name` is for messages.

    NoHeaderError is raised at once, from the start of the stream alone, so a caller can cheaply try a file
    against several kinds of table. With `header_optional`, a bare table has `columns` in the order given.
    """
    head = stream.read(_HEAD_BYTES)
    sample = head.decode(_encoding(head, whole=False), errors="replace")
    layout = _find_header(sample, name, columns, required)
    if layout is None and header_optional:
        layout = _Layout(_likely_delimiter(sample), len(columns), {c: i for i, c in enumerate(columns)})
    if layout is None:
        raise NoHeaderError(
            f"{name}: none of the first {MAX_HEADER_ROW} rows is a header with {', '.join(required)}"
        )
    return _rows(_text(head, stream, name), name, columns, layout)


def read_lines(stream: IO[bytes], name: str) -> Iterator[str]:
    """The lines of a plain list, trimmed, without the empty ones."""
    return filter(None, map(_trim, _text(b"", stream, name)))


def _encoding(data: bytes, *, whole: bool) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    # UTF-16 with no mark: only there does a line end or a delimiter have a zero byte beside it.
    if unit := re.search(rb"[\n,\t;]\0|\0[\n,\t;]", data[:_HEAD_BYTES]):
        zero_is_second = (unit.start() + unit[0].index(0)) % 2
        return "utf-16-le" if zero_is_second else "utf-16-be"
    # Japanese in CP932 is practically never valid UTF-8. The file that is neither gets the blame
    # in the encoding that reads further, so that the message names the right line.
    return max(("utf-8", "cp932"), key=lambda encoding: _readable(data, encoding, whole=whole))


def _readable(data: bytes, encoding: str, *, whole: bool) -> int:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data, final=whole)
    except UnicodeDecodeError as error:
        return error.start
    return len(data)


def _text(head: bytes, rest: IO[bytes], name: str) -> IO[str]:
    data = head + rest.read(MAX_BYTES + 1 - len(head))
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES // 2**20} MB; split it")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook or an archive, not text; save it as CSV")
    encoding = _encoding(data, whole=True)
    try:
        is_binary = "\0" in data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"{name}, row {line}: not UTF-8, UTF-16 or CP932 text; save it as UTF-8") from None
    if is_binary:
        raise InputError(f"{name} is not a text file")
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def _find_header(sample: str, name: str, columns: Columns, required: Collection[str]) -> _Layout | None:
    spelt = {_label(spelling): column for column, others in columns.items() for spelling in (column, *others)}
    for delimiter in _DELIMITERS:
        records = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
        for number, labels in enumerate(islice(records, MAX_HEADER_ROW), 1):
            named = [spelt.get(_label(label)) for label in labels]
            if not set(required) <= set(named):
                continue
            if twice := [column for column in columns if named.count(column) > 1]:
                raise InputError(f"{name}, row {number}: two columns both mean {twice[0]}; remove one")
            positions = {column: i for i, column in enumerate(named) if column}
            return _Layout(delimiter, len(labels), positions, number, records.line_num)
    return None


def _likely_delimiter(sample: str) -> str:
    first = sample.lstrip().partition("\n")[0].rstrip()
    # Commas come last, because beside tabs or semicolons they are part of the values.
    return next((delimiter for delimiter in "\t;" if delimiter in first), ",")


def _rows(text: IO[str], name: str, columns: Columns, layout: _Layout) -> Iterator[Row]:
    records = csv.reader(
        islice(text, layout.header_line, None), delimiter=layout.delimiter, skipinitialspace=True, strict=True
    )
    blank = dict.fromkeys(columns, "")
    number = layout.header_row
    try:
        for number, record in enumerate(records, layout.header_row + 1):
            cells = [_trim(cell) for cell in record]
            if any(cells[layout.width :]):
                raise InputError(
                    f"{name}, row {number}: more than {layout.width} columns; "
                    f"put quotes around a value that contains {layout.delimiter!r}"
                )
            if any(cells):
                yield Row(
                    number, blank | {c: cells[i] for c, i in layout.positions.items() if i < len(cells)}
                )
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}: a quote is misplaced or never closed ({error})"
        ) from None


def _trim(cell: str) -> str:
    # Besides white space: the marks that pasting and joining files leave, and the DOS end-of-file byte.
    return cell.strip().strip("\ufeff\u200b\x1a").strip()


def _label(text: str) -> str:
    return re.sub(r"[\s_\-()\ufeff]", "", unicodedata.normalize("NFKC", text)).casefold()
