"""An invented past for the demo's ledgers, made through the same checks as a dispatcher's work."""

import random
import secrets
from datetime import datetime, timedelta

from peewee import Database

from appliance.desk.dispatch import records, requests
from appliance.desk.dispatch.clerk import Clerk, Room
from appliance.rules.dispatch import duty_day, papers, proposals
from appliance.rules.dispatch.events import Command, Outcome
from appliance.rules.dispatch.forms import Form
from appliance.rules.dispatch.roster import Category, DisasterType, Equipment, Roster, Vehicle
from appliance.rules.dispatch.statuses import Style
from appliance.runtime.events import centre_origin

TOWNS = ("中桜塚三丁目", "岡上の町一丁目", "本町一丁目", "螢池中町三丁目", "曽根東町三丁目", "庄内西町二丁目")
REPORTS = {
    "急病": "胸が痛く、冷や汗が出ている",
    "一般負傷": "階段で転び、立てない",
    "交通事故": "自転車と乗用車の接触",
    "建物火災": "2階の窓から黒煙が出ている",
    "建物救助": "エレベーターに閉じ込められた",
    "自火報鳴動": "ベルが鳴っている。煙は見えない",
    "風水害": "道路が冠水し、玄関まで水が来ている",
}
_TRIPS = {
    Style.AMBULANCE: "出場 現着 接触 収容 病向 病着 引揚 帰署",
    Style.ENGINE: "出場 現着 開始 完了 引揚 帰署",
}
HOSPITAL = "見本 北本署病院"


class Script:
    """A dispatcher at work, by a clock of our own."""

    def __init__(self, db: Database, room: Room, now: datetime, by: str = "指令員 A") -> None:
        self.now = now
        self._db, self._room, self._by = db, room, by

    @property
    def roster(self) -> Roster:
        return self._room.situations.read(self._db).roster

    def do(
        self, model: type[requests.Request], subject: str | None, after_s: float = 0, **fields: object
    ) -> str:
        """Returns the event's id."""
        self.now += timedelta(seconds=after_s)
        event_id = f"{centre_origin(self._room.desk.centre)}:{secrets.token_hex(12)}"
        request = model.model_validate({"id": event_id, "subject": subject or event_id, **fields})
        Clerk(self._db, self._room, self._by, self.now, is_terminal=model is requests.Press).take(request)
        return event_id

    def note(self, subject: str | None, form: Form, after_s: float = 0, /, **values: str) -> None:
        self.do(requests.Note, subject, after_s, form=form.title, values=values)

    def order(self, incident: str, after_s: float) -> tuple[str, list[Vehicle]]:
        """The first alarm, as the plan proposes it."""
        situation, dossier = self._room.situations.read(self._db), records.find(self._db, incident)
        sent = [each.vehicle for each in proposals.propose(situation, dossier, 1)] if dossier else []
        ids = [each.id for each in sent]
        return self.do(requests.Order, incident, after_s, command=Command.TURN_OUT, vehicles=ids), sent


def invent(db: Database, room: Room, now: datetime) -> None:
    """A little of each month for the comparisons, and the last duty day in full."""
    chance, yesterday = random.Random(119), duty_day.start(duty_day.of(now)) - duty_day.DAY  # noqa: S311
    script = Script(db, room, now)
    for days in range(420, 0, -14):
        script.now = yesterday - timedelta(days=days, hours=chance.uniform(0, 12))
        _incident(script, chance.choices(list(REPORTS), (8, 3, 2, 1, 1, 2, 1))[0], chance, in_full=False)
    script.now = yesterday
    _routine(script)
    for kind in REPORTS:
        script.now += timedelta(minutes=chance.uniform(30, 90))
        _incident(script, kind, chance, in_full=True)
    script.do(requests.Close, script.do(requests.Open, None, 600), 25, outcome=Outcome.ENQUIRY)


def _incident(script: Script, kind: str, chance: random.Random, *, in_full: bool) -> None:
    incident = script.do(requests.Open, None)
    (category,) = (each.category for each in script.roster.every(DisasterType) if each.name == kind)
    values = {
        papers.SOURCE: chance.choice(("119", "携帯119")),
        papers.GIST: REPORTS[kind],
        "通報者": "見本 一郎",
    }
    if category is Category.AMBULANCE:
        values |= {
            "年齢": str(chance.randint(20, 95)),
            "性別": chance.choice("男女"),
            "意識": "有",
            "呼吸": "有",
        }
    elif kind == "風水害":
        values |= {"通報区分": "浸水", "浸水 被害程度": "床下", "浸水 戸数": "2", "その他被害": "道路"}
    address = f"豊中市{chance.choice(TOWNS)}{chance.randint(1, 9)}-{chance.randint(1, 20)}"
    script.do(requests.Amend, incident, chance.uniform(15, 40), type=kind, address=address, values=values)
    order, sent = script.order(incident, chance.uniform(10, 45))
    trips = {each.id: _TRIPS.get(each.style, _TRIPS[Style.ENGINE]).split() for each in sent}
    for step in range(8):
        script.now += timedelta(seconds=chance.uniform(40, 70) if step == 0 else chance.uniform(200, 400))
        for vehicle, statuses in trips.items():
            if statuses[step:] and (in_full or statuses[step] in ("現着", "帰署")):
                script.do(requests.Press, None, 3, vehicle=vehicle, status=statuses[step], seen=order)
        if step == 2 and (in_full or category is Category.FIRE):
            _notes(script, incident, kind, category)


def _notes(script: Script, incident: str, kind: str, category: Category) -> None:
    if category is Category.FIRE:
        script.note(incident, papers.AGENCY, 連絡先="警察", 区分="連絡")
        script.note(incident, papers.SITUATION, 60, 項目="燃焼状況", 内容="木造2階建て住宅の2階が延焼中")
        script.note(incident, papers.SUPPRESSED, 420)
        script.note(incident, papers.EXTINGUISHED, 600)
        script.note(incident, papers.DAMAGE, 60, 建物構造="木造2階建て", 負傷者="1", 放火="無")
    elif category is Category.AMBULANCE:
        if kind == "急病":
            script.note(incident, papers.FIRST_AID, 指導事項="その他", 口頭指導対象者="家族")
            script.note(
                incident, papers.DOCTOR_ASKED, 20, 要請区分="現場要請", 要請者="救急隊長", 出場基準="胸痛"
            )
            script.note(incident, papers.DOCTOR_CAME, 420)
        script.note(incident, papers.ENQUIRY, 30, 病院=HOSPITAL, 結果="収容可")
        script.note(incident, papers.TRANSPORT, 30, 病院=HOSPITAL, 傷病程度="中等症")


def _routine(script: Script) -> None:
    roster, channel = script.roster, "豊中市波第1"
    staff = {"係": "第1指令管制係", "勤務者": "指令員 A、指令員 B", "無線従事資格者": "指令員 A"}
    script.note(None, papers.HANDOVER, 300, **staff, 引継ぎ事項="本町一丁目で道路工事。終日片側通行。")
    script.note(
        None, papers.WEATHER, 60, 天候="晴れ", 風向="北西", 平均風速="3.2", 気温="12.5", 相対湿度="48"
    )
    script.note(None, papers.CHECKLIST, 600, **{each.name: "良" for each in roster.every(Equipment)})
    script.note(
        None, papers.RADIO_TEST, 600, 周波数=channel, **{each.name: "5" for each in roster.every(Vehicle)}
    )
    script.note(None, papers.AVM_TEST, 600, 署所="北本署", パターン="1", 結果="良")
    accident = {
        "通信施設(機器)": "録音装置",
        "事故等の理由": "再生時に雑音が入る。",
        "処置": "保守業者に連絡した。",
    }
    script.note(None, papers.ACCIDENT, 600, 事故種別="障害", **accident)
