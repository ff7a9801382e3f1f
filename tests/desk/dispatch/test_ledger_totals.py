"""A generated year and a half, counted twice: by the ledgers, and by the plain arithmetic here."""

import random
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import pytest

from appliance.desk.dispatch import requests
from tests.support.aging import bare_desk
from tests.support.dispatch_room import HONMACHI, SHONAI, DispatchRoom

KINDS = {"急病": "救急", "建物火災": "火災", "車両火災": "火災", "建物救助": "救助", "ガス漏れ": "警備"}
DIVISIONS = {HONMACHI: "北署", SHONAI: "南署"}
# The days whose 08:00 divides something. 08:00 JST is 23:00 UTC of the day before.
EDGES = [
    date(*each)
    for each in ((2023, 1, 1), (2023, 3, 1), (2023, 4, 1), (2024, 1, 1), (2024, 3, 1), (2024, 4, 1))
]


class Case(NamedTuple):
    at: datetime
    kind: str
    address: str
    fate: str  # real, drill, hoax or twin
    order_s: int
    injured: int

    @property
    def day(self):
        return (self.at + timedelta(hours=1)).date()


def generated():
    chance, start = random.Random(9), datetime(2022, 12, 20, tzinfo=UTC)
    times = [start + timedelta(minutes=chance.randrange(480 * 24 * 60)) for _ in range(150)]
    for day in EDGES:
        eight = datetime(day.year, day.month, day.day, tzinfo=UTC) - timedelta(hours=1)
        # Either side of 08:00, and of midnight in Japan and in UTC.
        times += [eight + timedelta(seconds=each) for each in (-1, 0, -8 * 3600 - 1, -8 * 3600, 3599, 3600)]
    fates = ["real"] * 7 + ["drill", "hoax", "twin"]
    for at in sorted(times):
        kind, address = chance.choice(list(KINDS)), chance.choice(list(DIVISIONS))
        fate = chance.choice(fates) if at.second == 0 and at.minute else "real"
        case = Case(at, kind, address, fate, chance.randrange(10, 120), chance.randrange(3))
        yield from (case, case._replace(fate="real")) if fate == "twin" else (case,)


CASES = list(generated())


@pytest.fixture(scope="module")
def room(tmp_path_factory, places):
    with closing(bare_desk(tmp_path_factory.mktemp("year")).store()) as store:
        made, twin = DispatchRoom(store, places), None
        for case in CASES:
            made.now = case.at - timedelta(seconds=1)
            incident = made.report(case.kind, case.address, "訓練" if case.fate == "drill" else "災害")
            if case.fate == "twin":
                twin = incident  # of the next
            elif case.fate == "hoax":
                made.send(requests.Close, incident, outcome="いたずら")
            else:
                if twin:
                    made.send(requests.Merge, twin, into=incident)
                twin, made.now = None, case.at + timedelta(seconds=case.order_s - 1)
                made.order(incident, "北タンク1")
                made.press("北タンク1", "現着", "帰署")
                made.note(incident, "被害状況", 負傷者=str(case.injured))
                made.note(incident, "鎮火")
        yield made


def real(first, last, category=None, **wanted):
    cases = (each for each in CASES if each.fate == "real" and first <= each.day <= last)
    cases = (each for each in cases if category in (None, KINDS[each.kind]))
    return [each for each in cases if all(getattr(each, name) == value for name, value in wanted.items())]


def blocks(ledger):
    found = [block for leaf in ledger.leaves for block in leaf.blocks if block.kind != "bars"]
    return {each.title: each.rows if each.kind == "table" else dict(each.pairs) for each in found}


@pytest.mark.parametrize("day", [each - timedelta(days=back) for each in EDGES for back in (1, 0)], ids=str)
def test_the_daily_report(room, day):
    report, new_year = blocks(room.ledger("6", day)), date(day.year, 1, 1)
    year_before = date(day.year - 1, 1, 1), date(day.year - 1, 12, 31)
    same_day = date(day.year - 1, day.month, min(day.day, 28) if day.month == 2 else day.day)
    totals = {name: figures for name, *figures in report["年間の累計"]}
    rows = {"火災 総件数": "火災", "救急": "救急", "その他災害 警備": "警備", "その他災害 救助": "救助"}
    for name, category in rows.items():
        now, then = len(real(new_year, day, category)), len(real(year_before[0], same_day, category))
        assert totals[name] == [now, then, now - then, len(real(*year_before, category))], name
    assert totals["火災 車両"][0] == len(real(new_year, day, kind="車両火災"))
    assert totals["その他災害 総件数"][0] == totals["その他災害 警備"][0] + totals["その他災害 救助"][0]

    by_division = {(category, division): figures[:3] for category, division, *figures in report["署別"]}
    for category in rows.values():
        for address, division in DIVISIONS.items():
            counts = [
                len(real(first, day, category, address=address))
                for first in (day, new_year, day.replace(day=1))
            ]
            assert by_division[category, division] == counts, (category, division)
    injured = report["火災による死傷者（累計）"]
    assert injured["負傷者"] == sum(each.injured for each in real(new_year, day, "火災"))
    assert injured["昨年中負傷者"] == sum(each.injured for each in real(*year_before, "火災"))


def test_the_days_lists_and_counts_hold_every_report_but_the_drills(room):
    odd = {each.day for each in CASES if each.fate != "real"}
    assert {each.fate for each in CASES} == {"real", "drill", "hoax", "twin"}
    for day in (*odd, *EDGES):
        fates = [each.fate for each in CASES if each.day == day and each.fate != "drill"]
        *_, twins, _, hoaxes, _, _, _, total = blocks(room.ledger("12", day))["時間帯別"][-1]
        assert (twins, hoaxes, total) == (fates.count("twin"), fates.count("hoax"), len(fates))
        assert sum(len(blocks(room.ledger(form, day))[""]) for form in ("10", "11")) == len(fates)
        assert sorted(row[8] for row in blocks(room.ledger("13", day))[""]) == sorted(
            each.order_s for each in real(day, day)
        )


@pytest.mark.parametrize(
    ("form", "day", "first", "last"),
    [
        ("year", date(2023, 12, 31), date(2023, 1, 1), date(2023, 12, 31)),
        ("year", date(2024, 1, 1), date(2024, 1, 1), date(2024, 12, 31)),
        ("fiscal-year", date(2023, 3, 31), date(2022, 4, 1), date(2023, 3, 31)),
        ("fiscal-year", date(2023, 4, 1), date(2023, 4, 1), date(2024, 3, 31)),
    ],
    ids=str,
)
def test_the_statistics(room, form, day, first, last):
    tables, cases = blocks(room.ledger(form, day)), real(first, last)
    *months, total, before = tables["月別の件数"]
    assert months[0][0] == f"{first.month}月"
    for name, *_, count in months:
        assert count == sum(f"{each.day.month}月" == name for each in cases), name
    assert total[1:] == (
        *(len(real(first, last, each)) for each in ("火災", "救急", "救助", "警備")),
        len(cases),
    )
    assert before[-1] == len(real(first.replace(year=first.year - 1), last.replace(year=last.year - 1)))
    times = sorted(each.order_s for each in cases)
    _, count, mean, median, _, longest, _ = tables["受付から指令まで（区分別）"][-1]
    assert (count, median, longest) == (len(times), times[(len(times) - 1) // 2], times[-1])
    assert abs(mean - sum(times) / len(times)) <= 0.5
