"""Forms 3, 4, 5 and 9: the room's routine records."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from appliance.desk.dispatch import records
from appliance.desk.dispatch.ledgers.books import Books, listed, long_date, moment, picked, time
from appliance.desk.dispatch.ledgers.layout import Cell, Leaf, facts, leaf, table
from appliance.desk.status import inspections
from appliance.rules.dispatch import duty_day, forms, papers, radio
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.roster import Channel, Equipment, Station, Vehicle
from appliance.rules.dispatch.timeline import Entry
from appliance.runtime.clock import JST

LONGEST_INCIDENT = timedelta(days=3)  # the radio traffic of one that began earlier is not looked for


def radio_tests(books: Books) -> list[Leaf]:
    def sheet(test: Entry) -> Leaf:
        results = radio.results(test, papers.RADIO_TEST)
        end = test.when + timedelta(minutes=int(test.values.get("所要時間(分)", 0)))
        stations = {vehicle.name: vehicle.station for vehicle in books.roster.every(Vehicle)}
        rows = ((stations.get(name, ""), name, results.get(name, "")) for name in stations | results)
        heading = {
            "日時": f"{moment(test.when)[:16]} ～ {time(end)[:5]}",
            "試験周波数": test.values[papers.CHANNEL],
            "天候": books.weather(test.when).get("天候", ""),
            "実施者": test.event.by,
            "参考事項": test.values.get("参考事項", ""),
        }
        return leaf(facts("", heading), table("感明度（5が最良）", "署所 車両 結果", rows))

    return list(map(sheet, books.noted(papers.RADIO_TEST)))


def checklist(books: Books) -> list[Leaf]:
    checks, start = books.noted(papers.CHECKLIST), duty_day.start(books.day)
    places = {each.name: each.place for each in books.roster.every(Equipment)}
    # A later check of the day shows what was mended, so each result is given with its time.
    results = [(check, radio.results(check, papers.CHECKLIST)) for check in checks]
    rows = (
        (
            name,
            places.get(name, ""),
            listed(f"{time(it.when)[:5]} {said[name]}" for it, said in results if name in said),
        )
        for name in dict.fromkeys((*places, *(name for _, said in results for name in said)))
    )
    units = (
        (time(each.at), each.unit.upper(), "良" if all(each.outputs.values()) else "否", each.name)
        for each in inspections.between(books.db, start, start + duty_day.DAY)
    )
    tests = (
        (time(it.when), *picked(it.values, papers.AVM_TEST.labels).values(), it.event.by)
        for it in books.noted(papers.AVM_TEST)
    )
    due = (each.name for each in books.roster.every(Station) if books.day.day in each.days)
    return [
        leaf(
            facts(
                "",
                {
                    "点検者": listed(each.event.by for each in checks),
                    "AVMテストの予定": listed(due),
                    "備考": listed((each.values.get("備考") for each in checks), "\n"),
                },
            ),
            table("機器", "機器 設置場所 結果", rows),
            table("Net119受信装置（表示灯・ブザー）", "時刻 装置 結果 点検者", units),
            table("AVM送受信テスト", ("時刻", *papers.AVM_TEST.labels, "記録者"), tests),
        )
    ]


def accidents(books: Books) -> list[Leaf]:
    return [
        _accident(each, "所属長", picked(each.values, ("所属係名", "階級・氏名")), {})
        for each in books.noted(papers.ACCIDENT)
    ]


def accidents_for_the_chief(books: Books) -> list[Leaf]:
    return [
        _accident(
            each,
            "消防長",
            picked(each.values, ["所属長"]),
            {"指令情報課処置欄": each.values.get("処置", "") + "\n\n"},
        )
        for each in books.noted(papers.ACCIDENT)
    ]


def _accident(report: Entry, to: str, sender: dict[str, str], more: dict[str, str]) -> Leaf:
    said = picked(report.values, papers.ACCIDENT.labels[:3])
    said["事故等の理由"] += "\n\n"
    dated = {"報告日": long_date(report.when.astimezone(JST).date())}
    return leaf(facts("", dated | sender), facts("", said | more), heading=f"{to} 様")


def radio_log(books: Books) -> list[Leaf]:
    start, span = duty_day.start(books.day), Span(books.day - LONGEST_INCIDENT, books.day)
    incidents = records.load(books.db, records.in_span(span, Purpose.REAL, Purpose.COVER))
    traffic = [
        each
        for it in (*incidents, *books.routine)
        for each in radio.traffic(it)
        if duty_day.of(each.when) == books.day
    ]
    frequencies = {each.name: each.frequency for each in books.roster.every(Channel)}

    def line(name: str, these: list[radio.Traffic]) -> tuple[Cell, ...]:
        counts = [sum(each.times for each in these if each.kind == kind) for kind in papers.TRAFFIC_KINDS]
        return name, frequencies.get(name, ""), *counts, sum(counts), sum(each.minutes for each in these)

    channels = dict.fromkeys((*frequencies, *(each.channel for each in traffic)))
    rows = [line(name, [each for each in traffic if each.channel == name]) for name in channels]
    logged = (papers.RADIO_STATION, papers.RETUNING, papers.RADIO_CONTROL, papers.DISTRIBUTION)
    entries = sorted((each for form in logged for each in books.noted(form)), key=lambda each: each.when)
    heading = {
        "天候": listed(it.values.get("天候") for it in books.noted(papers.WEATHER))
        or books.weather(start).get("天候", ""),
        "無線従事資格者氏名": listed(
            each.values.get("無線従事資格者") for each in books.noted(papers.HANDOVER)
        ),
    }
    return [
        leaf(
            facts("", heading),
            table(
                "通信回数",
                ("周波数区分", "周波数", *papers.TRAFFIC_KINDS, "計", "分"),
                (*rows, line("1日の通信回数", traffic)),
            ),
            table("特記事項", "項目 有無 内容", _remarks(books)),
            table(
                "開局・閉局、切替え、統制",
                "時刻 区分 内容 記録者",
                ((time(it.when), it.topic, forms.in_words(it.values), it.event.by) for it in entries),
            ),
        )
    ]


def _remarks(books: Books) -> Iterator[tuple[str, str, str]]:
    said = [(each.values["区分"], each.values["内容"]) for each in books.noted(papers.RADIO_REMARK)]
    poor, broken, *_ = papers.RADIO_REMARKS
    for topic, form, bad in (
        (poor, papers.RADIO_TEST, papers.UNHEARD),
        (broken, papers.CHECKLIST, papers.FAULTY),
    ):
        results = (each for entry in books.noted(form) for each in radio.results(entry, form).items())
        said += ((topic, f"{name}：{result}") for name, result in results if result == bad)
    said += (
        (broken, listed(map(each.values.get, ("通信施設(機器)", "事故種別")), "："))
        for each in books.noted(papers.ACCIDENT)
    )
    counts = Counter(topic for topic, _ in said)
    for topic in (*papers.RADIO_REMARKS, "その他必要事項"):
        yield (
            topic,
            "有" if counts[topic] else "無",
            listed((text for its, text in said if its == topic), "\n"),
        )
