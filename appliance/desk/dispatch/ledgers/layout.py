"""A ledger as data, which one piece of code each sets as a page, a PDF, a workbook or CSV."""

from collections.abc import Iterable, Mapping
from typing import Literal

from appliance.rules.facts import Fact

Cell = str | int


class Table(Fact):
    kind: Literal["table"] = "table"
    title: str = ""
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]


class Facts(Fact):
    kind: Literal["facts"] = "facts"
    title: str = ""
    pairs: tuple[tuple[str, Cell], ...]


class Bars(Fact):
    """Stacked. A table beside it has the same figures."""

    kind: Literal["bars"] = "bars"
    title: str
    labels: tuple[str, ...]
    series: dict[str, tuple[int, ...]]


Block = Table | Facts | Bars


class Leaf(Fact):
    """It begins a new page."""

    heading: str = ""
    blocks: tuple[Block, ...]


class Ledger(Fact):
    title: str
    number: str  # such as 第6号様式
    period: str
    leaves: tuple[Leaf, ...]
    landscape: bool = False
    is_card_file: bool = False  # a leaf for each case, which in a spreadsheet is a row
    seals: tuple[str, ...] = ()


def table(title: str, columns: str | Iterable[str], rows: Iterable[Iterable[Cell]]) -> Table:
    heads = columns.split() if isinstance(columns, str) else columns
    return Table(title=title, columns=tuple(heads), rows=tuple(map(tuple, rows)))


def facts(title: str, pairs: Mapping[str, Cell]) -> Facts:
    return Facts(title=title, pairs=tuple(pairs.items()))


def leaf(*blocks: Block, heading: str = "") -> Leaf:
    return Leaf(heading=heading, blocks=blocks)
