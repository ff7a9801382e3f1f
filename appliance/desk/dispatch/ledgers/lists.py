"""Forms 8, 10, 11, 13, 14 and 15: a line for each of the day's cases."""

from collections import Counter
from collections.abc import Iterator

from appliance.desk.dispatch.ledgers import statistics
from appliance.desk.dispatch.ledgers.books import Books, listed, moment, picked, time
from appliance.desk.dispatch.ledgers.layout import Cell, Leaf, leaf, table
from appliance.rules.dispatch import forms, papers, tallies, timeline
from appliance.rules.dispatch.dossiers import ADDRESS, TYPE, Dossier
from appliance.rules.dispatch.events import Noted, Ordered
from appliance.rules.dispatch.roster import Category
from appliance.rules.dispatch.statuses import Status

Row = tuple[Cell, ...]


def _head(number: int, report: Dossier) -> Row:
    known = report.time_of(timeline.KNOWN)
    return number, report.number, moment(report.received), moment(known), *_particulars(report, TYPE, ADDRESS)


def _particulars(report: Dossier, *labels: str) -> Row:
    return tuple(picked(report.particulars, labels).values())


def gist(report: Dossier) -> str:
    return listed(map(report.values.get, (papers.GIST, papers.ANSWERS)), "\n")


def vehicles(report: Dossier) -> str:
    return listed(run.crew.name for run in report.runs)


def ambulance_cases(books: Books) -> list[Leaf]:
    rows = (
        (
            *_head(number, each),
            vehicles(each),
            each.noted(papers.TRANSPORT).get("病院", ""),
            each.outcome,
            gist(each),
        )
        for number, each in enumerate((it for it in books.reports if it.category is Category.AMBULANCE), 1)
    )
    columns = "項番 事案番号 受付日時 覚知日時 災害種別 災害住所 車両名称 最終搬送先病院 切断種別 通報内容"
    return [leaf(table("", columns, rows))]


def other_cases(books: Books) -> list[Leaf]:
    def announced(report: Dossier) -> str:
        return listed(
            time(it.when) for it in report.every(papers.BROADCAST) if it.values["区分"] == "市民案内"
        )

    rows = (
        (*_head(number, each), announced(each), each.outcome, gist(each))
        for number, each in enumerate(
            (it for it in books.reports if it.category is not Category.AMBULANCE), 1
        )
    )
    return [
        leaf(table("", "項番 事案番号 受付日時 覚知日時 災害種別 災害住所 市民案内 切断種別 通報内容", rows))
    ]


def information(books: Books) -> list[Leaf]:
    """Orders, reports from the scene and who was told, with what each said before a correction."""

    def rows() -> Iterator[Row]:
        for report in (each for each in books.reports if each.category is not Category.AMBULANCE):
            for entry in report.timeline:
                if isinstance(entry.event, Noted | Ordered) or entry.topic in (
                    timeline.AMENDED,
                    timeline.JOINED,
                ):
                    before = (
                        f"（訂正前 {time(each.when)} {forms.in_words(each.values)}）"
                        for each in entry.earlier
                    )
                    said = listed(("【取消】" * entry.struck + forms.in_words(entry.values), *before), "\n")
                    yield (
                        report.number,
                        *_particulars(report, TYPE),
                        moment(entry.when),
                        entry.topic,
                        said,
                        entry.event.by,
                    )

    return [leaf(table("", "事案番号 災害種別 日時 区分 内容 記録者", rows()))]


def times(books: Books) -> list[Leaf]:
    ordered = [each for each in books.reports if each.ordered]

    def row(report: Dossier) -> Row:
        left = min(filter(None, (run.time_of(Status.LEFT) for run in report.runs)), default=None)
        known, arrived = report.time_of(timeline.KNOWN), tallies.first_arrival(report)
        spans = ((report.received, report.ordered), (report.ordered, left), (report.received, arrived))
        return (
            report.number,
            *_particulars(report, TYPE, papers.SOURCE),
            *map(time, (report.received, known, report.ordered, left, arrived)),
            *("" if (seconds := tallies.seconds(*span)) is None else seconds for span in spans),
        )

    columns = (
        "事案番号 災害種別 覚知方法 受付 覚知 指令 出場 現着 受付～指令(秒) 指令～出場(秒) 受付～現着(秒)"
    )
    summary = statistics.times_by_category([tallies.of(each) for each in ordered])
    return [leaf(table("", columns, map(row, ordered)), summary)]


def enquiries(books: Books) -> list[Leaf]:
    asked = [(report, entry) for report in books.reports for entry in report.every(papers.ENQUIRY)]
    labels = ("車両", "病院", "科目", "結果", "理由")
    rows: Iterator[Row] = (
        (number, report.number, moment(entry.when), *picked(entry.values, labels).values(), entry.event.by)
        for number, (report, entry) in enumerate(asked, 1)
    )
    results, counts = (
        ("収容可", "収容不可", "応答なし"),
        Counter((it.values["病院"], it.values["結果"]) for _, it in asked),
    )
    by_hospital: Iterator[Row] = (
        (name, sum(counts[name, each] for each in results), *(counts[name, each] for each in results))
        for name in dict.fromkeys(name for name, _ in counts)
    )
    return [
        leaf(
            table("", ("項番", "事案番号", "照会日時", *labels, "照会者"), rows),
            table("病院別", ("病院", "照会", *results), by_hospital),
        )
    ]


def doctor_cars(books: Books) -> list[Leaf]:
    def row(number: int, report: Dossier) -> Row:
        asked, known = report.noted(papers.DOCTOR_ASKED), report.time_of(timeline.KNOWN) or report.received
        moments = (
            report.received,
            report.ordered,
            *map(report.time_of, (papers.DOCTOR_ASKED, papers.DOCTOR_CAME)),
        )
        return (
            *(number, report.number, moment(known)[5:10], *map(time, moments), *_particulars(report, TYPE)),
            *(vehicles(report), *picked(asked, ("要請者", "要請区分")).values()),
            report.noted(papers.TRANSPORT).get("傷病程度", ""),
            *(*picked(asked, ("DC番号", "出場基準")).values(), gist(report)),
        )

    cases = (each for each in books.reports if each.every(papers.DOCTOR_ASKED))
    columns = "項番 事案番号 覚知月日 受付時刻 指令時刻 DC要請時刻 DC到着時刻 事故種別 出場隊"
    rows = (row(*each) for each in enumerate(cases, 1))
    return [leaf(table("", f"{columns} 要請者 要請区分 傷病程度 DC番号 出場基準 通報内容", rows))]
