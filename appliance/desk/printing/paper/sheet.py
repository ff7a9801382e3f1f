"""A4 pages, filled from the top down.

A fax scans 98 lines an inch and knows no grey. So there is only black, no type under 10 points, and no
line under one.
"""

import io
from collections.abc import Sequence
from typing import Literal, NamedTuple

from reportlab import rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from appliance.desk.printing.documents import DEMO, TEST, Imprint
from appliance.desk.printing.paper.lettering import Type
from appliance.runtime.clock import JST

rl_config.useA85 = 0

SMALL, BODY, STRONG = Type(10.5), Type(12), Type(12, bold=True)
HEADING, LARGE, HUGE = Type(13, bold=True), Type(18, bold=True), Type(44, bold=True)
RULE, HEAVY_RULE = 1.0, 2.5
LEFT, WIDTH = 15 * mm, A4[0] - 30 * mm
TOP, BOTTOM = A4[1] - 21 * mm, 22 * mm
PADDING = 4
GAP = 6
LABEL_WIDTH = 96
_KEPT_WHOLE = 6  # a row of more lines may go on overleaf


class Cell(NamedTuple):
    text: str
    width: float
    type: Type = BODY
    side: Literal["left", "right"] = "left"
    shaded: bool = False  # only for what is never faxed


class Frame(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def moved(self, right: float, up: float) -> "Frame":
        return self._replace(x=self.x + right, y=self.y + up)

    def gap_to(self, other: "Frame") -> float:
        """Negative if they overlap."""
        across = max(other.x - self.x - self.width, self.x - other.x - other.width)
        return max(across, other.y - self.y - self.height, self.y - other.y - other.height)


class Sheet:
    def __init__(self, title: str, reference: str, imprint: Imprint, *, landscape: bool = False) -> None:
        """The title and the reference are on every page. Neither is in the file's metadata."""
        self._title, self._reference, self._imprint = title, reference, imprint
        self._file = io.BytesIO()
        rl_config.canvas_basefontname = BODY.font  # or each page would name a font that is not embedded
        size = (A4[1], A4[0]) if landscape else A4
        self.width, self._top = size[0] - (A4[0] - WIDTH), size[1] - (A4[1] - TOP)
        self.canvas = Canvas(self._file, size, pageCompression=1, lang="ja")
        self.canvas.setTitle("Hinomi")
        self._repeated: Sequence[Cell] = ()
        self._repeated_rule = RULE
        self._begin_page()

    def heading(self, text: str, *, above: float = 3 * BODY.leading, style: Type = HEADING) -> None:
        """It stays on one page with that much of what follows."""
        self._repeated = ()
        self._need(GAP + style.leading + above)
        self._y -= GAP
        self.row([Cell(text, self.width, style)], rule=0)

    def box(self, text: str, style: Type = STRONG) -> None:
        self._y -= GAP
        self.row([Cell(text, self.width, style)], rule=HEAVY_RULE)

    def gap(self) -> None:
        self._y -= GAP

    def facts(self, *facts: tuple[str, str | None]) -> None:
        """A row for each that has a value."""
        for label, text in facts:
            if text:
                self.row([Cell(label, LABEL_WIDTH, SMALL), Cell(text, self.width - LABEL_WIDTH)])

    def columns(self, heads: Sequence[str], widths: Sequence[float]) -> None:
        """The head of a table, which is repeated on each page until the next heading."""
        self.head([Cell(head, width, STRONG) for head, width in zip(heads, widths, strict=True)])

    def head(self, cells: Sequence[Cell], rule: float = RULE) -> None:
        """As `columns`. With no cells, the table has ended."""
        if cells:
            self.row(cells, rule=rule)
        self._repeated, self._repeated_rule = cells, rule

    def new_page(self) -> None:
        self._repeated = ()
        self._turn_page()

    def row(self, cells: Sequence[Cell], *, rule: float = RULE) -> None:
        rest = [cell.type.lines(cell.text, cell.width - 2 * PADDING) for cell in cells]
        self._need(_height(cells, [lines[:_KEPT_WHOLE] for lines in rest]))
        while True:
            room = self._y - BOTTOM - PADDING
            fit = [max(1, int(room / cell.type.leading + 1e-6)) for cell in cells]
            self._draw_row(cells, [lines[:most] for lines, most in zip(rest, fit, strict=True)], rule)
            rest = [lines[most:] for lines, most in zip(rest, fit, strict=True)]
            if not any(rest):
                return
            self._turn_page()

    def frame(self, height: float) -> Frame:
        """Room for a drawing."""
        self._need(height)
        self._y -= height
        return Frame(LEFT, self._y, self.width, height)

    def finish(self) -> bytes:
        canvas = self.canvas
        pages = canvas.getPageNumber()
        canvas.showPage()
        for page in range(1, pages + 1):
            canvas.beginForm(f"folio{page}")
            canvas.setFont(STRONG.font, STRONG.size)
            canvas.drawRightString(LEFT + self.width, BOTTOM - 18, f"{page} / {pages} ページ")
            canvas.endForm()
        canvas.save()
        return self._file.getvalue()

    def _draw_row(self, cells: Sequence[Cell], texts: Sequence[Sequence[str]], rule: float) -> None:
        x, height = LEFT, _height(cells, texts)
        self.canvas.setLineWidth(rule or RULE)
        for cell, lines in zip(cells, texts, strict=True):
            if rule:
                self.canvas.setFillGray(0.92)
                self.canvas.rect(x, self._y - height, cell.width, height, fill=cell.shaded)
                self.canvas.setFillGray(0)
            self.canvas.setFont(cell.type.font, cell.type.size)
            first = self._y - PADDING / 2 - cell.type.size * 1.03
            for number, line in enumerate(lines):
                indent = cell.width - PADDING - cell.type.width(line) if cell.side == "right" else PADDING
                self.canvas.drawString(x + (indent if rule else 0), first - number * cell.type.leading, line)
            x += cell.width
        self._y -= height

    def _need(self, height: float) -> None:
        if self._y - height < BOTTOM:
            self._turn_page()

    def _turn_page(self) -> None:
        self.canvas.showPage()
        self._begin_page()
        heads, self._repeated = self._repeated, ()
        if heads:
            self.row(heads, rule=self._repeated_rule)
        self._repeated = heads

    def _begin_page(self) -> None:
        canvas, imprint, top, right = self.canvas, self._imprint, self._top, LEFT + self.width
        mark = TEST if imprint.test else DEMO if imprint.demo else ""
        title = f"{self._title}　{imprint.centre_name}"
        canvas.setFont(STRONG.font, STRONG.size)
        canvas.drawString(
            LEFT, top + 10, STRONG.lines(title, self.width - STRONG.width(mark) - 4 * PADDING)[0]
        )
        if mark:
            width = STRONG.width(mark) + 2 * PADDING
            canvas.setLineWidth(HEAVY_RULE)
            canvas.rect(right - width, top + 5, width, 19)
            canvas.drawRightString(right - PADDING, top + 10, mark)
        canvas.setFont(SMALL.font, SMALL.size)
        canvas.drawString(LEFT, BOTTOM - 18, f"印刷 {imprint.at.astimezone(JST):%Y-%m-%d %H:%M:%S}")
        for number, line in enumerate(SMALL.lines(self._reference, self.width)):
            canvas.drawString(LEFT, BOTTOM - 31 - number * SMALL.size, line)
        canvas.doForm(f"folio{canvas.getPageNumber()}")  # drawn at the end, when the pages can be counted
        self._y = top


def fitted(heads: Sequence[str], rows: Sequence[Sequence[str]], width: float, style: Type) -> list[float]:
    """Narrow columns get what they need, the wide ones share the rest, and all stretch to fill the page."""
    needs = [
        max(style.width(line) for text in set(column) for line in style.lines(text, width)) + 3 * PADDING
        for column in zip(heads, *rows, strict=True)
    ]
    widths, left = [0.0] * len(needs), width
    for given, index in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        widths[index] = min(needs[index], left / (len(needs) - given))
        left -= widths[index]
    return [each + left / len(widths) for each in widths]


def _height(cells: Sequence[Cell], texts: Sequence[Sequence[str]]) -> float:
    return PADDING + max(len(lines) * cell.type.leading for cell, lines in zip(cells, texts, strict=True))
