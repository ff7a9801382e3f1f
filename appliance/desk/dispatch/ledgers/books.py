"""What a ledger is filled from: one duty day's records, and how their times are written."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import count
from typing import Any

from peewee import Database, ModelSelect

from appliance.desk.dispatch import records, rosters
from appliance.desk.dispatch.records import DossierRow
from appliance.rules.dispatch import duty_day, papers, tallies
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.forms import Form, Values
from appliance.rules.dispatch.roster import Category, Roster
from appliance.rules.dispatch.situation import record_key
from appliance.rules.dispatch.timeline import Entry
from appliance.runtime.clock import JST

WEATHER_HOLDS = timedelta(days=1)


@dataclass
class Books:
    db: Database
    day: date
    only: str | None = None  # one incident's id
    _ordinals: dict[Category, dict[str, tuple[int, int]]] = field(default_factory=dict)

    @cached_property
    def roster(self) -> Roster:
        return rosters.read(self.db)

    @cached_property
    def reports(self) -> list[Dossier]:
        """Real ones, in order. No drill is among them."""
        query = records.in_span(Span(self.day, self.day), Purpose.REAL)
        loaded = records.load(self.db, query.where(DossierRow.id == self.only) if self.only else query)
        return [each for each in loaded if tallies.heading(each)]

    @cached_property
    def routine(self) -> list[Dossier]:
        return records.load(self.db, records.in_span(Span(self.day, self.day), Purpose.ROUTINE))

    def noted(self, form: Form) -> list[Entry]:
        """The day's routine records of one form."""
        return [entry for dossier in self.routine for entry in dossier.every(form)]

    def weather(self, at: datetime) -> Values:
        key = record_key(papers.WEATHER)
        mark = records.marks(self.db, [key], at).get(key)
        return mark.values if mark and at - mark.when < WEATHER_HOLDS else {}

    def ordinals(self, category: Category) -> dict[str, tuple[int, int]]:
        """Each of the year's disasters of that category: its place at the centre, and in its division."""
        if category not in self._ordinals:
            query = self.counted(duty_day.year_so_far(self.day), DossierRow.id, DossierRow.division)
            rows = self.db.execute(query.where(DossierRow.heading == category).order_by(DossierRow.received))
            counters: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(1))
            self._ordinals[category] = {
                dossier_id: (number, next(counters[division]))
                for number, (dossier_id, division) in enumerate(rows, 1)
            }
        return self._ordinals[category]

    def counted(self, span: Span, *columns: object) -> "ModelSelect[Any]":
        """The tallies of its reports."""
        within = DossierRow.day.between(span.first.isoformat(), span.last.isoformat())
        return DossierRow.select(*columns).where(within & (DossierRow.heading != ""))


def period(span: Span) -> str:
    first, after = span.first, span.last + duty_day.DAY
    return f"{long_date(first)} 08:00 ～ {long_date(after, year=after.year != first.year)} 08:00"


def long_date(day: date, *, year: bool = True) -> str:
    return f"{f'{day.year}年' if year else ''}{day.month}月{day.day}日（{'月火水木金土日'[day.weekday()]}）"


def moment(when: datetime | None) -> str:
    return f"{when.astimezone(JST):%Y/%m/%d %H:%M:%S}" if when else ""


def time(when: datetime | None) -> str:
    return f"{when.astimezone(JST):%H:%M:%S}" if when else ""


def listed(texts: Iterable[str | None], between: str = "、") -> str:
    return between.join(dict.fromkeys(filter(None, texts)))


def picked(values: Values, labels: Iterable[str]) -> dict[str, str]:
    return {label: values.get(label, "") for label in labels}
