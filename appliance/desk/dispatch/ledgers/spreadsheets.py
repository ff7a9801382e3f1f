"""A ledger as CSV or a workbook. Whatever somebody typed stays text."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from appliance.desk.dispatch.ledgers.layout import Cell, Facts, Leaf, Ledger, Table, table
from appliance.desk.printing.documents import DEMO, Imprint
from appliance.runtime.tables import write_table

NOTHING = "該当なし"
WIDEST = 60
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Row(NamedTuple):
    cells: Sequence[Cell]
    is_head: bool = False


def csv(ledger: Ledger) -> bytes:
    head, *rows = (row.cells for row in _rows(ledger))
    return b"".join(write_table(list(map(str, head)), rows))


def xlsx(ledger: Ledger, imprint: Imprint) -> bytes:
    from openpyxl import Workbook  # slow to load
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book, widths = Workbook(), dict[int, int]()
    sheet = book.worksheets[0]
    sheet.title = ledger.title[:31]
    sheet.page_setup.orientation = "landscape" if ledger.landscape or ledger.is_card_file else "portrait"
    about = (
        f"{ledger.number} {ledger.title}".strip(),
        f"{imprint.centre_name} {ledger.period}",
        DEMO * imprint.demo,
    )
    top = [_Row([line]) for line in about]
    bold, grey, wrapped = (
        Font(bold=True),
        PatternFill("solid", fgColor="EEF0F2"),
        Alignment(wrap_text=True, vertical="top"),
    )
    for number, (cells, is_head) in enumerate((*top, *_rows(ledger)), 1):
        for column, value in enumerate(cells, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, int):
                cell.value = value
            elif value:
                cell.value = _NOT_IN_XML.sub("", value)
                cell.data_type = "s"  # or what begins with = would be a formula
            if len(cells) > 1:
                cell.alignment = wrapped
                widths[column] = max(widths.get(column, 0), _width(str(value)))
            if is_head:
                cell.font, cell.fill = bold, grey
    sheet["A1"].font = Font(bold=True, size=14)
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 2, WIDEST)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _rows(ledger: Ledger) -> Iterator[_Row]:
    """The first is always a table's head, so a ledger that is one list is a plain table."""
    blocks = [block for leaf in ledger.leaves for block in leaf.blocks if isinstance(block, Table | Facts)]
    if ledger.is_card_file and blocks:
        cards = list(map(_card, ledger.leaves))
        blocks = [table("", cards[0], (card.values() for card in cards))]
    for number, block in enumerate(blocks):
        if number:
            yield _Row([])
        if number and block.title:
            yield _Row([block.title])
        yield _Row(block.columns if isinstance(block, Table) else ("項目", "内容"), is_head=True)
        yield from (
            _Row(list(map(_trimmed, row)))
            for row in (block.rows if isinstance(block, Table) else block.pairs)
        )
    if not blocks:
        yield _Row([NOTHING])


def _card(leaf: Leaf) -> dict[str, Cell]:
    card: dict[str, Cell] = {}
    for block in leaf.blocks:
        if isinstance(block, Facts):
            card |= {
                f"{block.title} {label}" if label in card else label: text for label, text in block.pairs
            }
        elif isinstance(block, Table):
            lines = (zip(block.columns, row, strict=True) for row in block.rows)
            card[block.title] = "\n".join(
                " ".join(f"{head}:{cell}" for head, cell in line if cell) for line in lines
            )
    return card


def _trimmed(cell: Cell) -> Cell:
    """On paper, blank lines leave room for a pen."""
    return cell.strip() if isinstance(cell, str) else cell


def _width(text: str) -> int:
    return max((sum(1 if each.isascii() else 2 for each in line) for line in text.splitlines()), default=0)
