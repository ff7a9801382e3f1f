import csv
import io
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from appliance.cli.demo import past
from appliance.desk.dispatch import printouts
from appliance.desk.dispatch.ledgers import paper, spreadsheets
from appliance.desk.dispatch.ledgers.catalogue import LEDGERS
from appliance.desk.printing.documents import Imprint
from appliance.runtime.clock import JST
from tests.support import paper as poppler

DAY = date(2026, 6, 10)
IMPRINT = Imprint(centre_name="北大阪", demo=False, at=datetime(2026, 6, 11, 8, tzinfo=JST))
# Something that was recorded once, and must appear on that form.
FILLED = {
    **{
        "1": "冷や汗",
        "2": "床下",
        "3": "北はしご1",
        "4": "録音装置",
        "5-1": "雑音",
        "5-2": "保守業者",
        "6": "道路工事",
    },
    **{
        "7-1": "木造2階建て",
        "7-2": "中等症",
        "8": "延焼中",
        "9": "151.71MHz",
        "10": "北本署病院",
        "11": "黒煙",
    },
    **{
        "12": "携帯119",
        "13": "建物救助",
        "14": "収容可",
        "15": "胸痛",
        "year": "急病",
        "fiscal-year": "急病",
    },
}


def in_every_format(ledger):
    book = openpyxl.load_workbook(io.BytesIO(spreadsheets.xlsx(ledger, IMPRINT)))
    cells = "".join(str(cell) for row in book.active.iter_rows(values_only=True) for cell in row)
    return poppler.text(paper.compose(ledger, IMPRINT)), cells, spreadsheets.csv(ledger).decode("utf-8-sig")


def test_every_form_is_filled_from_the_records_in_every_format(room):
    room.store.write(lambda db: past.invent(db, room.room, IMPRINT.at + timedelta(hours=1)))
    assert FILLED.keys() == LEDGERS.keys()
    for form, words in FILLED.items():
        assert all(words in text for text in in_every_format(room.ledger(form, DAY))), form


def test_a_drill_is_on_no_form_and_a_day_with_nothing_still_prints(room):
    room.order(drill := room.report("建物火災", purpose="訓練", 通報内容="想定"))
    room.press("北タンク1", "出場")
    room.note(drill, "病院照会", 病院="想定", 結果="収容可")
    room.note(drill, "ドクターカー要請")
    for form, listing in LEDGERS.items():
        with_drill, without = (room.ledger(form, day) for day in (DAY, DAY.replace(year=2020)))
        assert with_drill.leaves == without.leaves, form
        assert listing.title.partition("（")[0] in in_every_format(with_drill)[0]


@pytest.mark.parametrize("form", ["1", "10"])
def test_what_was_typed_stays_text_in_a_spreadsheet(room, form):
    room.report(通報内容="=cmd|' /C calc'!A0\uffff")
    ledger = room.ledger(form, DAY)
    cells = [
        cell
        for row in openpyxl.load_workbook(io.BytesIO(spreadsheets.xlsx(ledger, IMPRINT))).active
        for cell in row
    ]
    assert [cell.data_type for cell in cells if "cmd" in str(cell.value)] == ["s"]
    (row,) = csv.DictReader(io.StringIO(spreadsheets.csv(ledger).decode("utf-8-sig")))
    assert row["通報内容"].startswith("'=cmd")


def test_the_radio_log_counts_what_was_recorded_anyway(room):
    room.order(fire := room.report("その他火災"), "原田ポンプ")
    room.press("原田ポンプ", "出場")
    room.press("原田ポンプ", "現着", terminal=True)
    room.note(fire, "状況報告", 内容="延焼なし", 周波数="豊中市波第2")
    room.note(None, "無線テスト", 周波数="豊中市波第1", 北タンク1="5", 原田ポンプ="不通")
    room.note(None, "その他の通信", 周波数="豊中市波第1", 区分="業務", 回数="4")
    _, traffic, remarks, _ = room.ledger("9", DAY).leaves[0].blocks
    assert [row[2:8] for row in traffic.rows[:2]] == [(2, 0, 0, 4, 2, 8), (1, 0, 0, 0, 0, 1)]
    assert remarks.rows[0] == ("不良通信の状況", "有", "原田ポンプ：不通")


def test_the_report_of_the_day_that_has_ended_is_due_from_08_00_if_it_is_wanted(room):
    def due(hour, minute=0):
        return list(printouts.due(room.situation, datetime(2027, 1, 1, hour, minute, tzinfo=JST)))

    assert due(8) == []
    room.save("options", **room.situation.roster.options.values() | {"日報の自動印刷": "有"})
    assert (due(7, 59), due(8), due(12)) == ([], ["ledger 6 2026-12-31"], ["ledger 6 2026-12-31"])
