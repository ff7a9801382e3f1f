"""Tables and lists that are text: their encodings and delimiters."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO

from appliance.runtime.tables.errors import TableError
from appliance.runtime.tables.formulas import unguard
from appliance.runtime.tables.headers import Header, Record

MAX_BYTES = 128 * 2**20
HEAD_BYTES = 64 * 2**10
OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ",\t;"
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)  # Excel shows no row for it


class Sample:
    """The start of a file, in which to look for a header."""

    def __init__(self, head: bytes) -> None:
        text = head.decode(_encoding(head, whole=False), errors="replace")
        declared = _DECLARED.match(text)
        self._text = text[declared.end() :] if declared else text
        self.delimiters = declared[1] if declared else _DELIMITERS

    def records(self, delimiter: str) -> Iterator[Record]:
        records = csv.reader(io.StringIO(self._text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return enumerate((list(map(_cell, record)) for record in records), 1)

    def likely_delimiter(self) -> str:
        first = self._text.lstrip().partition("\n")[0].rstrip()
        # Commas come last, because beside tabs or semicolons they are part of the values.
        return next((each for each in self.delimiters[1:] if each in first), self.delimiters[0])


def read_lines(stream: IO[bytes], name: str) -> Iterator[str]:
    """The lines of a plain list, trimmed, without the empty ones."""
    return filter(None, map(trim, decoded(whole(b"", stream, name), name)))


def whole(head: bytes, rest: IO[bytes], name: str) -> bytes:
    data = head + rest.read(MAX_BYTES + 1 - len(head))
    if len(data) > MAX_BYTES:
        raise TableError(name, "too-large", str(MAX_BYTES // 2**20))
    return data


def decoded(data: bytes, name: str) -> IO[str]:
    if data.startswith(OFFICE_FILES):
        raise TableError(name, "not-a-list")
    encoding = _encoding(data, whole=True)
    try:
        is_binary = "\0" in data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise TableError(name, "encoding", row=line) from None
    if is_binary:
        raise TableError(name, "not-text")
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def records_below(header: Header, text: IO[str], name: str, delimiter: str) -> Iterator[Record]:
    first = text.readline()
    lines = text if _DECLARED.match(first) else chain([first], text)
    # A title may have stray quotes, and line breaks in its cells.
    heading = islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), header.row)
    records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number, width = 0, len(header.labels)
    try:
        for _ in heading:
            number += 1
        for number, record in enumerate(records, header.row + 1):
            cells = [cell and _cell(cell) for cell in record]
            if any(cells[width:]):
                raise TableError(name, "extra-cells", str(width), row=number)
            yield number, cells
    except csv.Error:
        raise TableError(name, "quote", row=number + 1) from None


def trim(cell: str) -> str:
    # Besides white space: the marks that pasting and joining files leave, and the DOS end-of-file byte.
    return cell.strip().strip("\ufeff\u200b\x1a").strip()


def _cell(written: str) -> str:
    cell = trim(written)
    return unguard(cell) if cell.startswith(("'", "=")) else cell


def _encoding(data: bytes, *, whole: bool) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    # UTF-16 with no mark: only there does a line end or a delimiter have a zero byte beside it.
    head = data[:HEAD_BYTES]
    if head.count(0) > 1 and (unit := re.search(rb"[\n,\t;]\0|\0[\n,\t;]", head)):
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
