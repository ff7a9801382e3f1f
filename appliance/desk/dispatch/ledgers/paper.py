"""A ledger on A4."""

from collections.abc import Iterator, Sequence
from typing import Literal

from appliance.desk.dispatch.ledgers import layout
from appliance.desk.dispatch.ledgers.layout import Bars, Facts, Ledger, Table
from appliance.desk.dispatch.ledgers.spreadsheets import NOTHING
from appliance.desk.printing.documents import Imprint
from appliance.desk.printing.paper.lettering import Type
from appliance.desk.printing.paper.sheet import LARGE, PADDING, SMALL, Cell, Sheet, fitted
from appliance.desk.statistics import charts

# A ledger is filed and not faxed, so it may have small type and grey.
TEXT, TITLE = Type(9), Type(10.5, bold=True)
CROWDED, SMALLEST = 56, 7.5  # with less than that for each column, a table is set in this size
RULE, LABEL_WIDTH, SEAL, CHART_HEIGHT = 0.6, 100, 44, 170
_GREYS = (0.15, 0.45, 0.7, 0.92)


def compose(ledger: Ledger, imprint: Imprint) -> bytes:
    sheet = Sheet(ledger.number or ledger.title, ledger.period, imprint, landscape=ledger.landscape)
    for number, leaf in enumerate(ledger.leaves or [layout.leaf(heading=NOTHING)]):
        if number:
            sheet.new_page()
        _title(sheet, ledger)
        if leaf.heading:
            sheet.heading(leaf.heading)
        for block in leaf.blocks:
            if block.title:
                sheet.heading(block.title, above=CHART_HEIGHT if isinstance(block, Bars) else 40, style=TITLE)
            else:
                sheet.gap()
            if isinstance(block, Table):
                _table(sheet, block)
            elif isinstance(block, Facts):
                _facts(sheet, block)
            else:
                _bars(sheet, block)
    return sheet.finish()


def _title(sheet: Sheet, ledger: Ledger) -> None:
    sheet.gap()
    seals = SEAL * len(ledger.seals)
    frame = sheet.frame(SEAL + 12 if seals else 40)
    canvas, top = sheet.canvas, frame.y + frame.height
    canvas.setFont(LARGE.font, LARGE.size)
    canvas.drawString(frame.x, top - LARGE.size, ledger.title)
    style = TEXT if seals > SEAL else SMALL
    canvas.setFont(style.font, style.size)
    canvas.drawString(frame.x, top - LARGE.size - 16, ledger.period)
    canvas.setLineWidth(RULE)
    for number, head in enumerate(ledger.seals):
        x = frame.x + frame.width - seals + number * SEAL
        canvas.rect(x, frame.y, SEAL, SEAL)
        canvas.rect(x, frame.y + SEAL, SEAL, 12)
        canvas.setFont(TEXT.font, 8)
        canvas.drawCentredString(x + SEAL / 2, frame.y + SEAL + 3, head)


def _table(sheet: Sheet, table: Table) -> None:
    rows = [[_text(cell) for cell in row] for row in table.rows]
    size = TEXT.size if len(table.columns) < sheet.width / CROWDED else SMALLEST
    plain, bold = Type(size), Type(size, bold=True)
    widths = fitted(table.columns, rows, sheet.width, bold)
    heads = zip(table.columns, widths, table.rows[-1] if rows else table.columns, strict=True)
    sheet.head([Cell(text, width, bold, _side(below), shaded=True) for text, width, below in heads], RULE)
    for cells, texts in zip(table.rows, rows, strict=True):
        style = bold if "計" in texts[:2] else plain
        row = zip(cells, texts, widths, strict=True)
        sheet.row(
            [Cell(text, width, style, _side(it)) for it, text, width in row],
            rule=RULE,
        )
    if not rows:
        sheet.row([Cell(NOTHING, sheet.width, TEXT)], rule=RULE)
    sheet.head(())


def _facts(sheet: Sheet, facts: Facts) -> None:
    for pairs in _lines([(label, _text(cell)) for label, cell in facts.pairs], sheet.width / 2 - LABEL_WIDTH):
        width = sheet.width / len(pairs) - LABEL_WIDTH
        cells = (
            (Cell(label, LABEL_WIDTH, TEXT, shaded=True), Cell(text, width, TEXT)) for label, text in pairs
        )
        sheet.row([cell for both in cells for cell in both], rule=RULE)


def _lines(pairs: Sequence[tuple[str, str]], half: float) -> Iterator[list[tuple[str, str]]]:
    """Two to a line, unless one needs all of it."""
    line: list[tuple[str, str]] = []
    for pair in pairs:
        is_long = "\n" in pair[1] or TEXT.width(pair[1]) > half - 2 * PADDING
        if line and (is_long or len(line) == 2):
            yield line
            line = []
        if is_long:
            yield [pair]
        else:
            line.append(pair)
    if line:
        yield line


def _bars(sheet: Sheet, bars: Bars) -> None:
    chart, frame, canvas = charts.stacked(bars.series), sheet.frame(CHART_HEIGHT), sheet.canvas
    across, up = frame.width / chart.width, (frame.height - 12) / chart.height

    def at(x: float, y: float) -> tuple[float, float]:
        return frame.x + x * across, frame.y + (chart.height - y) * up

    canvas.saveState()
    canvas.setFont(TEXT.font, 8)
    canvas.setLineWidth(0.3)
    canvas.setStrokeGray(0.6)
    for tick in chart.ticks:
        canvas.line(*at(chart.left, tick.y), *at(chart.right, tick.y))
        canvas.drawRightString(*at(chart.left - 6, tick.y + 6), tick.text)
    for x, label in zip(chart.columns, bars.labels, strict=True):
        canvas.drawCentredString(*at(x, chart.base + 28), label)
    for value in chart.values:
        canvas.drawCentredString(*at(value.x, value.y - 6), value.text)
    greys = dict(zip(bars.series, _GREYS[len(bars.series) == 1 :], strict=False))
    keys = {
        name: (frame.x + frame.width - 50 * (len(greys) - n), frame.y + frame.height - 8)
        for n, name in enumerate(greys)
    }
    for name, (x, y) in keys.items():
        canvas.drawString(x + 11, y + 1, name)
    for name, (x, y) in keys.items():
        canvas.setFillGray(greys[name])
        canvas.rect(x, y, 8, 8, fill=1)
    for bar in chart.bars:
        canvas.setFillGray(greys[bar.series])
        canvas.rect(*at(bar.x, bar.y + bar.height), bar.width * across, bar.height * up, fill=1)
    canvas.restoreState()


def _side(cell: layout.Cell) -> Literal["left", "right"]:
    return "right" if isinstance(cell, int) else "left"


def _text(cell: layout.Cell) -> str:
    return f"{cell:,}" if isinstance(cell, int) else cell
