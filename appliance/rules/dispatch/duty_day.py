"""当務日: from 08:00 to 08:00 JST, named by the date on which it begins. Years are made of these."""

from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple

_JST = timezone(timedelta(hours=9))
BEGINS = time(8)
DAY = timedelta(days=1)
FIRST, LAST = date(2000, 1, 1), date(2998, 12, 31)


class Span(NamedTuple):
    first: date
    last: date

    def a_year_earlier(self) -> "Span":
        return Span(*map(_a_year_earlier, self))


def of(moment: datetime) -> date:
    return (moment.astimezone(_JST) - timedelta(hours=BEGINS.hour)).date()


def start(day: date) -> datetime:
    return datetime.combine(day, BEGINS, _JST)


def hour(moment: datetime) -> int:
    return moment.astimezone(_JST).hour


def month_so_far(day: date) -> Span:
    return Span(day.replace(day=1), day)


def year_so_far(day: date) -> Span:
    return Span(date(day.year, 1, 1), day)


def year(number: int) -> Span:
    return Span(date(number, 1, 1), date(number, 12, 31))


def fiscal_year(day: date) -> Span:
    """The one that holds the day. It begins on 1 April."""
    number = day.year - (day.month < 4)
    return Span(date(number, 4, 1), date(number + 1, 3, 31))


def _a_year_earlier(day: date) -> date:
    return date(day.year - 1, day.month, 28 if (day.month, day.day) == (2, 29) else day.day)
