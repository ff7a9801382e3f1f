"""Forms 1, 2, 7-1 and 7-2: a sheet for each case."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from appliance.desk.dispatch.ledgers.books import Books, listed, moment, picked, time
from appliance.desk.dispatch.ledgers.layout import Cell, Leaf, Table, facts, leaf, table
from appliance.desk.dispatch.ledgers.lists import gist
from appliance.rules.dispatch import forms, papers, timeline
from appliance.rules.dispatch.dossiers import ADDRESS, TYPE, Dossier
from appliance.rules.dispatch.roster import Category, Station
from appliance.rules.dispatch.runs import Run
from appliance.rules.dispatch.statuses import Status, Style
from appliance.rules.places import bearing, metres_between

_OF_ENGINES = (Status.LEFT, Status.ARRIVED, Status.BEGAN, Status.FINISHED, Status.RETURNING, Status.HOME)
_OF_AMBULANCES = tuple(map(Status, ["出場", "現着", "接触", "収容", "病向", "病着", "引揚", "帰署"]))
_OTHER_REPORTS = {"119": "他通報件数119", "携帯119": "他通報件数携帯", "加入": "他通報件数加入"}


def _is_storm(report: Dossier) -> bool:
    return report.type is not None and report.type.is_storm


def intake(books: Books) -> list[Leaf]:
    def sheet(report: Dossier) -> Leaf:
        said = report.particulars
        patient = ("氏名", "年齢", "性別", "いつ頃から", "現在の症状", "意識", "呼吸", "既往歴")
        return leaf(
            facts("", _received(report) | picked(said, (papers.SOURCE, TYPE, ADDRESS, papers.LANDMARK))),
            facts(
                "", {papers.GIST: gist(report)} | picked(said, ("通報者", "電話番号", "通報者への確認・返信"))
            ),
            facts(
                "傷病者",
                picked(said, (*patient, "かかりつけ病院", "病院への連絡"))
                | {
                    "口頭指導": listed(
                        it.values.get("指導事項", "有") for it in report.every(papers.FIRST_AID)
                    )
                },
            ),
            facts("交通事故", picked(said, ("負傷者数", "閉じ込め"))),
            facts("転院", picked(said, ("転院先Dr名", "同乗者", "必要資器材"))),
        )

    return [sheet(each) for each in books.reports if not _is_storm(each)]


def storm_intake(books: Books) -> list[Leaf]:
    def sheet(report: Dossier) -> Leaf:
        said, sent = report.particulars, list({run.crew.id: run.crew for run in report.runs}.values())
        labels = ("被害程度", "戸数", "棟数", "罹災世帯", "罹災者")
        causes = ("浸水", "崖崩れ", "風害", "公共建物", "その他建物")
        damage = ((cause, *(said.get(f"{cause} {each}", "") for each in labels)) for cause in causes)
        makes = Counter(crew.make for crew in sent)
        return leaf(
            facts(
                "",
                _received(report)
                | {"覚知日時": moment(report.time_of(timeline.KNOWN))}
                | picked(
                    said, (papers.SOURCE, TYPE, "通報区分", "通報者", "電話番号", ADDRESS, papers.LANDMARK)
                )
                | {papers.GIST: gist(report)},
            ),
            facts("人的被害", picked(said, ("死者", "負傷者", "行方不明者", "要救助者"))),
            table("住家・建物被害", ("種別", *labels), damage),
            facts("その他被害", picked(said, ("その他被害", "その他被害の状況"))),
            facts(
                "消防の対応",
                {
                    "署所出場隊": listed(crew.station for crew in sent),
                    "車種・台数": listed(f"{make} {count}台" for make, count in makes.items()),
                    **picked(said, ("出場分団", "合計人員", "消防の対応")),
                },
            ),
            _contacts(report, "水防本部などへの連絡"),
        )

    return [sheet(each) for each in books.reports if _is_storm(each)]


def dispatch_record(books: Books) -> list[Leaf]:
    def sheet(report: Dossier) -> Leaf:
        damage = report.noted(papers.DAMAGE)
        weather = picked(books.weather(report.received), papers.WEATHER.labels[1:-1])
        return leaf(
            facts("", _heading(books, report)),
            facts("気象情報", weather),
            facts("事案経過", _course(report)),
            _runs(report.runs, _OF_ENGINES),
            _contacts(report, "連絡先"),
            facts("災害詳細", picked(damage, papers.DAMAGE.labels) | _other_reports(report)),
        )

    return [sheet(each) for each in books.reports if each.is_disaster or each.ordered]


def ambulance_record(books: Books) -> list[Leaf]:
    def sheet(report: Dossier, runs: Sequence[Run]) -> Leaf:
        aid, asked = report.every(papers.FIRST_AID), report.noted(papers.DOCTOR_ASKED)
        doctor = {
            "DC要請時刻": papers.DOCTOR_ASKED,
            "DC到着時刻": papers.DOCTOR_CAME,
            "DC途中停止時刻": papers.DOCTOR_STOPPED,
        }
        carried = (
            (time(each.when), *picked(each.values, papers.TRANSPORT.labels).values())
            for each in report.every(papers.TRANSPORT)
        )
        patient = picked(report.particulars, (papers.SOURCE, TYPE, ADDRESS, "通報者", "氏名", "年齢", "性別"))
        return leaf(
            facts("", _received(report) | patient | {papers.GIST: gist(report)}),
            _runs(runs, _OF_AMBULANCES),
            table("搬送", ("時刻", *papers.TRANSPORT.labels), carried),
            facts(
                "口頭指導",
                {"口頭指導": "有" if aid else "無", "口頭指導員": listed(each.event.by for each in aid)}
                | picked(report.noted(papers.FIRST_AID), papers.FIRST_AID.labels),
            ),
            facts(
                "ドクターカー",
                picked(asked, papers.DOCTOR_ASKED.labels)
                | {label: moment(report.time_of(form)) for label, form in doctor.items()},
            ),
            facts("", {"病院照会回数": len(report.every(papers.ENQUIRY))} | _other_reports(report)),
        )

    cases = (
        (each, [run for run in each.runs if run.crew.style is Style.AMBULANCE]) for each in books.reports
    )
    return [
        sheet(each, runs)
        for each, runs in cases
        if runs or (each.is_disaster and each.category is Category.AMBULANCE)
    ]


def _received(report: Dossier) -> dict[str, Cell]:
    return {"事案番号": report.number, "受付時刻": moment(report.received), "受付者": report.first.event.by}


def _heading(books: Books, report: Dossier) -> dict[str, Cell]:
    said, scene = report.particulars, report.scene
    station = books.roster.named(Station, scene.station) if scene else None
    way = ""
    if scene and scene.point and station:
        way = f"{bearing(station.point, scene.point)} {metres_between(station.point, scene.point):,.0f} m"
    others = (each.values.get("通報者") for each in report.every(timeline.JOINED))
    return {
        **_received(report),
        "覚知時刻": moment(report.time_of(timeline.KNOWN)),
        TYPE: said.get(TYPE, ""),
        "覚知種別": said.get(papers.SOURCE, ""),
        "災害住所": said.get(ADDRESS, ""),
        "災害点名": said.get(papers.LANDMARK, ""),
        "受持署": scene.station if scene else "",
        "署からの方位・距離": way,
        **_ordinals(books, report),
        "通報者": listed((said.get("通報者"), *others)),
        "電話番号": said.get("電話番号", ""),
        "通信員": listed((report.first.event.by, *(order.by for order in report.orders))),
        "切断種別": report.outcome,
        papers.GIST: gist(report),
    }


def _ordinals(books: Books, report: Dossier) -> dict[str, Cell]:
    """Its place among the year's disasters of its category. It moves if an earlier one is reclassified."""
    if not (report.is_disaster and report.category):
        return {"本部番号": "", "署別番号": ""}
    numbers = books.ordinals(report.category)
    return {
        label: f"{report.category} {number}"
        for label, number in zip(("本部番号", "署別番号"), numbers[report.id], strict=True)
    }


def _course(report: Dossier) -> dict[str, Cell]:
    def last(status: Status) -> datetime | None:
        times = [run.time_of(status) for run in report.runs]
        return max(filter(None, times), default=None)

    corrections = (
        f"{time(each.when)} {forms.in_words(each.values)}" for each in report.every(timeline.AMENDED)
    )
    false_alarm = (each.when for each in report.every(papers.BROADCAST) if each.values["区分"] == "誤報案内")
    return {
        "指令": moment(report.ordered),
        "出場区分": f"第{report.level}出場" if report.level else "",
        "鎮圧": moment(report.time_of(papers.SUPPRESSED)),
        "鎮火": moment(report.time_of(papers.EXTINGUISHED)),
        "誤報案内": moment(next(false_alarm, None)),
        "帰署": moment(last(Status.HOME)),
        "訂正": "\n".join(corrections),
    }


def _runs(runs: Sequence[Run], statuses: Sequence[Status]) -> Table:
    def when(run: Run, status: Status) -> str:
        return time(
            run.time_of(status)
            or (run.time_of(Status.RETURNING_UNFIT) if status is Status.RETURNING else None)
        )

    rows = ((run.crew.name, time(run.ordered), *(when(run, each) for each in statuses)) for run in runs)
    return table("出場車両", ("車両", "指令", *statuses), rows)


def _contacts(report: Dossier, title: str) -> Table:
    rows = (
        (time(each.when), *picked(each.values, papers.AGENCY.labels).values(), each.event.by)
        for each in report.every(papers.AGENCY)
    )
    return table(title, ("時刻", *papers.AGENCY.labels, "消防側扱者"), rows)


def _other_reports(report: Dossier) -> dict[str, Cell]:
    sources = (each.values.get(papers.SOURCE, "") for each in report.every(timeline.JOINED))
    counts = Counter(_OTHER_REPORTS.get(each, "他通報件数その他") for each in sources)
    return {label: counts[label] for label in (*_OTHER_REPORTS.values(), "他通報件数その他")}
