"""Forms 6 and 12: the day's counts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from typing import NamedTuple

from peewee import fn

from appliance.desk.calls.search import SearchRow
from appliance.desk.dispatch.ledgers.books import Books, listed, moment, time
from appliance.desk.dispatch.ledgers.layout import Cell, Leaf, Table, facts, leaf, table
from appliance.desk.dispatch.records import DossierRow, subject_of
from appliance.desk.quakes import records as telegrams
from appliance.rules.dispatch import duty_day, forms, papers, tallies
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.roster import FIRE_KINDS, Category, Station
from appliance.runtime import clock

NO_DIVISION = "署なし"
# The form says 警備 where table 4 says 警戒.
_NAMES = {Category.FIRE: "火災", Category.AMBULANCE: "救急", Category.WATCH: "警備", Category.RESCUE: "救助"}


class _Group(NamedTuple):
    day: str
    heading: str
    fire_kind: str
    division: str
    incidents: int
    arson: int
    dead: int
    injured: int


def report(books: Books) -> list[Leaf]:
    day, row = books.day, DossierRow
    last_year, so_far = duty_day.year(day.year - 1), duty_day.year_so_far(day)
    keys = (row.day, row.heading, row.fire_kind, row.division)
    sums = (fn.COUNT(), *map(fn.SUM, (row.arson, row.dead, row.injured)))
    query = books.counted(Span(last_year.first, day), *keys, *sums).where(row.heading.in_(list(Category)))
    groups = [_Group(*each) for each in books.db.execute(query.group_by(*keys))]

    def within(span: Span) -> list[_Group]:
        return [each for each in groups if span.first.isoformat() <= each.day <= span.last.isoformat()]

    now, before = within(so_far), within(last_year)
    handovers = books.noted(papers.HANDOVER)
    notes = (f"{time(each.when)[:5]} {each.values.get('引継ぎ事項', '')}" for each in handovers)
    casualties = {
        "死者": sum(each.dead for each in now),
        "昨年中死者": sum(each.dead for each in before),
        "負傷者": sum(each.injured for each in now),
        "昨年中負傷者": sum(each.injured for each in before),
    }
    return [
        leaf(
            _comparison(now, within(so_far.a_year_earlier()), before),
            _by_division(books, within(Span(day, day)), within(duty_day.month_so_far(day)), now),
            facts("火災による死傷者（累計）", casualties),
            facts(
                "引継ぎ事項等",
                {
                    "指令管制係": listed(each.values.get("係") for each in handovers),
                    "勤務者": listed(each.values.get("勤務者") for each in handovers),
                    "引継ぎ事項": "\n".join(notes) + "\n",
                    **{f"気象情報{number}": text for number, text in enumerate(_weather(books), 1)},
                },
            ),
        )
    ]


def _comparison(*periods: list[_Group]) -> Table:
    def line(name: str, count: Callable[[_Group], int]) -> tuple[Cell, ...]:
        now, then, whole = (sum(map(count, groups)) for groups in periods)
        return name, now, then, now - then, whole

    def of(*categories: Category, fire_kind: str | None = None) -> Callable[[_Group], int]:
        return lambda each: (
            each.incidents * (each.heading in categories and fire_kind in (None, each.fire_kind))
        )

    rows = (
        line("火災 総件数", of(Category.FIRE)),
        line("火災 うち放火", lambda each: each.arson),
        *(line(f"火災 {kind}", of(Category.FIRE, fire_kind=kind)) for kind in FIRE_KINDS),
        line("救急", of(Category.AMBULANCE)),
        line("その他災害 総件数", of(Category.WATCH, Category.RESCUE)),
        line("その他災害 警備", of(Category.WATCH)),
        line("その他災害 救助", of(Category.RESCUE)),
    )
    return table("年間の累計", "区分 累計 昨年同時期件数 増減数 昨年中累計件数", rows)


def _by_division(books: Books, today: list[_Group], month: list[_Group], year: list[_Group]) -> Table:
    present = (station.division or station.name for station in books.roster.every(Station))
    divisions = list(dict.fromkeys((*present, *(each.division for each in year))))

    def rows() -> Iterator[tuple[Cell, ...]]:
        for category, name in _NAMES.items():
            day, monthly, yearly = (_per_division(each, category) for each in (today, month, year))
            for each in divisions:
                yield name, each or NO_DIVISION, day[each], yearly[each], monthly[each], ""
            yield name, "計", day.total(), yearly.total(), monthly.total(), yearly.total()

    return table("署別", "種別 署 本日 署累計 月間累計 本部累計", rows())


def _per_division(groups: Iterable[_Group], category: Category) -> Counter[str]:
    counts: Counter[str] = Counter()
    for each in groups:
        counts[each.division] += each.incidents * (each.heading == category)
    return counts


def _weather(books: Books) -> list[str]:
    """JMA's warnings as this unit announced them, and the room's own observations. The form has two lines."""
    start = duty_day.start(books.day)
    heard = (each.delivery.telegram for each in telegrams.noteworthy(books.db, start, start + duty_day.DAY))
    warnings = (
        (each.issued, each.headline) for each in heard if (each.kind, each.status) == ("weather", "live")
    )
    observed = ((each.when, forms.in_words(each.values)) for each in books.noted(papers.WEATHER))
    lines = [f"{moment(when)[5:16]} {text}" for when, text in sorted([*warnings, *observed])]
    return lines + [""] * (2 - len(lines))


def reception(books: Books) -> list[Leaf]:
    counted = [tallies.of(each) for each in books.reports]
    hours = [(duty_day.BEGINS.hour + each) % 24 for each in range(24)]
    sources = [name for name in (*papers.SOURCES.split(), "") if any(each.source == name for each in counted)]

    def line(name: str, these: Iterable[tallies.Tally]) -> tuple[Cell, ...]:
        counts = Counter(each.heading for each in these)
        return name, *(counts[heading] for heading in tallies.HEADINGS), counts.total()

    by_hour = (line(f"{hour:02}時", (each for each in counted if each.hour == hour)) for hour in hours)
    by_source = (
        line(name or "未記入", (each for each in counted if each.source == name)) for name in sources
    )
    columns, total = (*tallies.HEADINGS, "計"), line("計", counted)
    return [
        leaf(
            table("時間帯別", ("時間帯", *columns), (*by_hour, total)),
            table("覚知方法別", ("覚知方法", *columns), (*by_source, total)),
            facts("", {"事案にしなかったNet119通報": _calls_left_out(books)}),
        )
    ]


def _calls_left_out(books: Books) -> int:
    start = duty_day.start(books.day)
    placed = SearchRow.placed_at.between(
        *map(clock.sortable, (start, start + duty_day.DAY - timedelta.resolution))
    )
    subjects = [
        subject_of(row.call) for row in SearchRow.select(SearchRow.call).where(placed).execute(books.db)
    ]
    return sum(not DossierRow.select().where(DossierRow.id == each).exists(books.db) for each in subjects)
