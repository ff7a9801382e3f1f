"""What a dispatcher fills in: the intake forms, a timeline's notes, and the room's routine records."""

from appliance.rules.dispatch.forms import Blank, Form, choice, one_of, several, yes_or_no

SOURCE, LANDMARK, GIST, ANSWERS = "覚知方法", "対象物名", "通報内容", "Net119の回答"
SOURCES = "119 携帯119 Net119 FAX メール 非常通報装置 緊急通報システム 駆け付け 警電 加入 分散受信 その他"
# Article 8-3: a report by one of these is answered or checked.
TO_CONFIRM = ("FAX", "メール", "非常通報装置", "緊急通報システム")
CHANNEL = "周波数"
_DAMAGE = "全壊 半壊 一部破損"
_FLOODED = f"{_DAMAGE} 床上 床下"


def _count(label: str) -> Blank:
    return Blank(label, "whole")


def _long(label: str, *, required: bool = False) -> Blank:
    return Blank(label, "long", required=required)


def _measure(label: str, least: float = 0, most: float = 999_999) -> Blank:
    return Blank(label, "decimal", limits=(least, most))


def _homes(cause: str, degrees: str) -> tuple[Blank, ...]:
    counts = (_count(f"{cause} {what}") for what in ("戸数", "棟数", "罹災世帯", "罹災者"))
    return several(f"{cause} 被害程度", degrees), *counts


REPORT = Form(
    "通報",
    (
        Blank(LANDMARK),
        _long(GIST),
        choice(SOURCE, SOURCES),
        Blank("通報者"),
        Blank("電話番号"),
        yes_or_no("通報者への確認・返信"),
    ),
)
FORM_1 = Form(
    "災害受付表",
    (
        Blank("氏名"),
        Blank("年齢", "whole", limits=(0, 130)),
        choice("性別", "男 女"),
        yes_or_no("意識"),
        yes_or_no("呼吸"),
        Blank("いつ頃から"),
        _long("現在の症状"),
        _long("既往歴"),
        Blank("かかりつけ病院", source="hospital"),
        yes_or_no("病院への連絡"),
        _count("負傷者数"),
        yes_or_no("閉じ込め"),
        Blank("転院先Dr名"),
        several("同乗者", "Dr 看護師 家族 なし"),
        several("必要資器材", "点滴 酸素"),
    ),
)
FORM_2 = Form(
    "風水害受付表",
    (
        several("通報区分", "火災 救助 救急 自火報 浸水 落雷 問い合わせ 苦情 その他"),
        *map(_count, ("死者", "負傷者", "行方不明者", "要救助者")),
        *_homes("浸水", _FLOODED),
        *_homes("崖崩れ", _DAMAGE),
        *_homes("風害", _DAMAGE),
        several("公共建物 被害程度", _FLOODED),
        _count("公共建物 棟数"),
        several("その他建物 被害程度", _FLOODED),
        _count("その他建物 棟数"),
        several("その他被害", "田・畑 道路 橋梁 歩道橋 河川 池"),
        several("その他被害の状況", "流水 埋没 冠水 溢水 決壊 破損"),
        Blank("出場分団"),
        _count("合計人員"),
        _long("消防の対応"),
    ),
)
INTAKE = Form("受付", (*REPORT.blanks, *FORM_1.blanks, *FORM_2.blanks))

_HOSPITAL = Blank("病院", source="hospital", required=True)
_VEHICLE = Blank("車両", source="vehicle")
SUPPRESSED, EXTINGUISHED = Form("鎮圧"), Form("鎮火")
SITUATION = Form(
    "状況報告",
    (
        _long("内容", required=True),
        choice("項目", "火煙 通行障害 指揮宣言 燃焼状況 指揮本部 人命検索 防ぎょ状況 り災状況 その他"),
        _VEHICLE,
        Blank(CHANNEL, source="channel"),
    ),
)
AGENCY = Form(
    "関係機関",
    (
        Blank("連絡先", source="agency", required=True),
        choice("区分", "連絡 出場要請"),
        Blank("連絡先扱者"),
        Blank("内容"),
    ),
)
BROADCAST = Form("放送・案内", (choice("区分", "庁内放送 市民案内 誤報案内", required=True), Blank("内容")))
FIRST_AID = Form(
    "口頭指導",
    (
        several("指導事項", "心肺蘇生 AED 気道異物除去 止血 熱傷手当 指趾切断手当 その他"),
        Blank("口頭指導対象者"),
    ),
)
DOCTOR_ASKED = Form(
    "ドクターカー要請",
    (
        choice("要請区分", "同時要請 出場途上 現場要請"),
        Blank("要請者"),
        Blank("出場基準"),
        Blank("DC番号"),
        Blank("ドッキング地点"),
    ),
)
DOCTOR_CAME, DOCTOR_STOPPED = Form("ドクターカー到着"), Form("ドクターカー途中停止")
ENQUIRY = Form(
    "病院照会",
    (
        _HOSPITAL,
        choice("結果", "収容可 収容不可 応答なし", required=True),
        Blank("科目"),
        Blank("理由"),
        _VEHICLE,
    ),
)
TRANSPORT = Form(
    "搬送", (_HOSPITAL, choice("傷病程度", "死亡 重症 中等症 軽症 その他"), Blank("傷病名"), _VEHICLE)
)
DAMAGE = Form(
    "被害状況",
    (
        Blank("建物構造"),
        *map(_count, ("死者", "負傷者", "要救助者")),
        yes_or_no("放火"),
        *map(_measure, ("延焼面積(m2)", "被害面積(m2)", "漏油量(L)")),
        Blank("現場警察官"),
        _long("内容"),
    ),
)
NOTES = {
    form.title: form
    for form in (
        *(SITUATION, SUPPRESSED, EXTINGUISHED, AGENCY, BROADCAST, FIRST_AID),
        *(DOCTOR_ASKED, DOCTOR_CAME, DOCTOR_STOPPED, ENQUIRY, TRANSPORT, DAMAGE),
    )
}

_RADIO = Blank("無線局", source="vehicle", required=True)
OPEN, STARTED, SWITCHED = "開局", "開始", "切替"
UNHEARD, FAULTY = "不通", "否"
TRAFFIC_KINDS = ("火災", "警戒救助", "救急", "業務", "試験")
RADIO_REMARKS = ("不良通信の状況", "機器の故障状況等", "電波の規正", "電波法第74条第1項", "第80条第2項関係")
AVM_PATTERNS = ("1", "2", "3")
HANDOVER = Form("引継ぎ", (Blank("係"), Blank("勤務者"), Blank("無線従事資格者"), _long("引継ぎ事項")))
WEATHER = Form(
    "気象",
    (
        Blank("天候"),
        choice(
            "風向", "北 北北東 北東 東北東 東 東南東 南東 南南東 南 南南西 南西 西南西 西 西北西 北西 北北西"
        ),
        *(_measure("平均風速", 0, 120), _measure("最大風速", 0, 120), _measure("気温", -50, 50)),
        *(_measure("気圧", 500, 1100), _measure("相対湿度", 0, 100), _measure("実効湿度", 0, 100)),
        Blank("注意報・警報"),
    ),
)
RADIO_STATION = Form("開局・閉局", (_RADIO, choice("状態", f"{OPEN} 閉局", required=True)))
RETUNING = Form("周波数の切替え", (_RADIO, one_of(CHANNEL, "channel", required=True), Blank("理由")))
RADIO_CONTROL = Form(
    "無線統制",
    (
        choice("状態", f"{STARTED} 解除", required=True),
        one_of(CHANNEL, "channel", required=True),
        Blank("内容"),
    ),
)
TRAFFIC = Form(
    "その他の通信",
    (
        one_of(CHANNEL, "channel", required=True),
        Blank("区分", "choice", TRAFFIC_KINDS, required=True),
        Blank("回数", "whole", required=True),
        _count("通信時間(分)"),
    ),
)
RADIO_REMARK = Form(
    "無線の特記事項",
    (
        Blank("区分", "choice", (*RADIO_REMARKS, "その他必要事項"), required=True),
        _long("内容", required=True),
    ),
)
RADIO_TEST = Form(
    "無線テスト",
    (
        one_of(CHANNEL, "channel", required=True),
        Blank("所要時間(分)", "whole", limits=(0, 600)),
        Blank("参考事項"),
        Blank("", "choice", ("5", "4", "3", "2", "1", UNHEARD), for_each="vehicle"),
    ),
)
CHECKLIST = Form("機器点検", (Blank("備考"), Blank("", "choice", ("良", FAULTY), for_each="equipment")))
AVM_TEST = Form(
    "AVMテスト",
    (
        one_of("署所", "station", required=True),
        Blank("パターン", "choice", AVM_PATTERNS, required=True),
        choice("結果", f"良 {FAULTY}", required=True),
        Blank("備考"),
    ),
)
ACCIDENT = Form(
    "事故等報告",
    (
        choice("事故種別", "忘失 損傷 障害 その他", required=True),
        Blank("通信施設(機器)", source="equipment", required=True),
        _long("事故等の理由", required=True),
        *map(Blank, ("所属係名", "階級・氏名", "所属長")),
        _long("処置"),
    ),
)
DISTRIBUTION = Form(
    "119番分散受信",
    (
        choice("状態", f"{SWITCHED} 復旧 通話テスト", required=True),
        one_of("署所", "station", required=True),
        Blank("電話局の扱者"),
        Blank("理由・結果"),
    ),
)
ROUTINE = {
    form.title: form
    for form in (
        *(HANDOVER, WEATHER, RADIO_STATION, RETUNING, RADIO_CONTROL, TRAFFIC, RADIO_REMARK, RADIO_TEST),
        *(CHECKLIST, AVM_TEST, ACCIDENT, DISTRIBUTION),
    )
}
