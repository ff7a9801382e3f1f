"""Article 29: the statistics of a year, or of a fiscal year."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, Protocol

from peewee import fn

from appliance.desk.dispatch.ledgers.books import Books
from appliance.desk.dispatch.ledgers.layout import Bars, Cell, Leaf, Table, leaf, table
from appliance.desk.dispatch.records import DossierRow
from appliance.rules.dispatch import tallies
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.roster import Category

_TIMES = ("件数", "平均(秒)", "中央値(秒)", "90%(秒)", "最長(秒)", "受付～現着の平均(秒)")


class Timed(Protocol):
    @property
    def heading(self) -> str: ...
    @property
    def order_s(self) -> int | None: ...
    @property
    def arrival_s(self) -> int | None: ...


class _Report(NamedTuple):
    day: str
    heading: str
    type: str
    division: str
    source: str
    hour: int
    order_s: int | None
    arrival_s: int | None

    @property
    def month(self) -> str:
        return f"{int(self.day[5:7])}月"


def of_span(books: Books, span: Span) -> list[Leaf]:
    query = books.counted(span, *(getattr(DossierRow, name) for name in _Report._fields))
    reports = [_Report(*row) for row in books.db.execute(query)]
    disasters = [each for each in reports if each.heading in tuple(Category)]
    months = [f"{(span.first.month + each - 1) % 12 + 1}月" for each in range(12)]
    hours = [f"{hour}" for hour in range(24)]
    earlier = books.counted(span.a_year_earlier(), DossierRow.heading, fn.COUNT()).group_by(
        DossierRow.heading
    )
    before = Counter(dict(books.db.execute(earlier).fetchall()))
    by_month = _crossed("月別の件数", "月", disasters, lambda each: each.month, months)
    by_hour = _crossed("時間帯別の件数", "時", disasters, lambda each: str(each.hour), hours)
    last_year = ("前年", *(before[each] for each in Category), sum(before[each] for each in Category))
    monthly = [_times(month, [each for each in disasters if each.month == month]) for month in months]
    medians = tuple(row[3] if isinstance(row[3], int) else 0 for row in monthly)
    others = Counter(each.heading for each in reports)
    return [
        leaf(
            _bars(by_month, [Category.AMBULANCE], "月別の件数（救急）"),
            _bars(
                by_month,
                [each for each in Category if each is not Category.AMBULANCE],
                "月別の件数（救急以外）",
            ),
            by_month.model_copy(update={"rows": (*by_month.rows, last_year)}),
        ),
        leaf(
            Bars(title="受付から指令まで（中央値、秒）", labels=tuple(months), series={"秒": medians}),
            table("受付から指令まで（月別）", ("月", *_TIMES), monthly),
            times_by_category(disasters),
        ),
        leaf(_bars(by_hour, list(Category), "時間帯別の件数"), by_hour),
        leaf(
            _crossed("署別の件数", "署", disasters, lambda each: each.division or "署なし"),
            _crossed("覚知方法別の件数", "覚知方法", disasters, lambda each: each.source or "未記入"),
            _crossed("災害種別ごとの件数", "災害種別", disasters, lambda each: each.type),
            table("災害に数えない通報", "区分 件数", ((name, others[name]) for name in tallies.NO_DISASTER)),
        ),
    ]


def times_by_category(reports: Sequence[Timed]) -> Table:
    disasters = [each for each in reports if each.heading in tuple(Category)]
    rows = (_times(name, [each for each in disasters if each.heading == name]) for name in Category)
    return table("受付から指令まで（区分別）", ("区分", *_TIMES), (*rows, _times("計", disasters)))


def _times(name: str, reports: Sequence[Timed]) -> tuple[Cell, ...]:
    """Percentiles are by nearest rank, so each is a time that some incident really took."""
    times = sorted(each.order_s for each in reports if each.order_s is not None)
    arrivals = [each.arrival_s for each in reports if each.arrival_s is not None]
    if not times:
        return name, 0, *[""] * 5
    ranked = (times[math.ceil(share * len(times)) - 1] for share in (0.5, 0.9, 1))
    return name, len(times), round(fmean(times)), *ranked, round(fmean(arrivals)) if arrivals else ""


def _crossed(
    title: str, head: str, reports: Sequence[_Report], key: Callable[[_Report], str], keys: Iterable[str] = ()
) -> Table:
    counts = Counter((key(each), each.heading) for each in reports)
    names = list(keys) or sorted({name for name, _ in counts})
    rows = [(name, [counts[name, each] for each in Category]) for name in names]
    rows.append(("計", [sum(row[column] for _, row in rows) for column in range(len(Category))]))
    return table(title, (head, *Category, "計"), ((name, *row, sum(row)) for name, row in rows))


def _bars(counts: Table, categories: Sequence[Category], title: str) -> Bars:
    rows = counts.rows[:-1]
    series = {each.value: tuple(int(row[counts.columns.index(each)]) for row in rows) for each in categories}
    return Bars(title=title, labels=tuple(str(row[0]) for row in rows), series=series)
