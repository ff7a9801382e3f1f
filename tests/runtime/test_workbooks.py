import io
import re
import zipfile
from datetime import date, datetime
from unittest.mock import patch

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from appliance.runtime.tables import TableError, read_table, workbooks
from tests.support import commands
from tests.support.bulk import members, workbook, zipped
from tests.support.data import public_data

COLUMNS = {"code": ("コード",), "name": ("氏名",)}
SHEET = "xl/worksheets/sheet1.xml"
CLEAN = [["code", "name"], [1, "髙橋"], [2, "山田"]]


def read(content, **options):
    table = read_table(io.BytesIO(content), "t.csv", COLUMNS, ("code", "name"), **options)
    return [(row.number, *row.cells.values()) for row in table]


def edited(content, old, new, part=SHEET):
    parts = members(content)
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    return zipped(parts)


def refusal(content):
    with pytest.raises(TableError) as caught:
        read(content)
    return caught.value


def test_rows_keep_their_numbers_under_a_title_and_notes_beside_the_table_are_harmless():
    rows = [
        ["名簿"],
        [],
        [None, "氏　名", "コード"],
        [None, " 髙橋 ", 1, None, "memo"],
        [],
        [None, "山田", 2],
    ]
    assert read(workbook(rows)) == [(4, "1", "髙橋"), (6, "2", "山田")]


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
@pytest.mark.parametrize(
    ("value", "text"),
    [
        (date(1948, 3, 15), "1948-03-15"),
        (datetime.fromisoformat("1948-03-15T09:30"), "1948-03-15 09:30:00"),
        (9000000002.0, "9000000002"),
        (135.1 + 0.2, "135.3"),
        ("a_x000D_\nb", "a\r\nb"),
    ],
)
def test_dates_and_numbers_become_the_text_that_they_show(value, text, epoch):
    assert read(workbook([CLEAN[0], [value, "a"]], epoch=epoch)) == [(2, text, "a")]


def test_a_date_in_one_of_japanese_excels_own_formats_is_a_date():
    content = workbook([CLEAN[0], [date(1925, 3, 15), "a"]])
    in_era = edited(content, b'<xf numFmtId="164"', b'<xf numFmtId="57"', "xl/styles.xml")
    assert read(in_era) == [(2, "1925-03-15", "a")]


def test_a_formula_gives_its_saved_result_and_is_refused_with_none():
    content = workbook([["code", "name", "age"], [1, "=A1", "=1+1"]])
    assert str(refusal(content)).startswith("t.csv, row 2: the formula under name has no saved result")
    for result in ("髙橋", ""):
        saved = edited(
            content, rb'<c r="B2">.*?</c>', f'<c r="B2" t="str"><f>A1</f><v>{result}</v></c>'.encode()
        )
        assert read(saved) == [(2, "1", result)]


@pytest.mark.parametrize("size", [b"A1", b"A1:XFD1048576"])
def test_the_size_that_a_sheet_states_is_not_believed(size):
    content = edited(workbook(CLEAN), b'dimension ref="A1:B3"', b'dimension ref="%s"' % size)
    assert read(content) == [(2, "1", "髙橋"), (3, "2", "山田")]


def test_the_sheet_with_the_table_is_found_but_two_are_not_chosen_between():
    assert len(read(workbook([["表紙"]], CLEAN[:1], CLEAN))) == 2
    assert refusal(workbook(CLEAN, CLEAN)).code == "two-sheets"
    book = openpyxl.load_workbook(io.BytesIO(workbook(CLEAN[:2], CLEAN)))
    book.worksheets[1].sheet_state = "hidden"
    book.save(hidden := io.BytesIO())
    assert len(read(hidden.getvalue())) == 1


def test_a_header_may_be_optional():
    assert read(workbook(CLEAN[1:]), header_optional=True) == [(1, "1", "髙橋"), (2, "2", "山田")]


OLE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504)
BAD = {
    "old-workbook": lambda: OLE + "Workbook".encode("utf-16-le"),
    "password": lambda: OLE + "EncryptedPackage".encode("utf-16-le"),
    "not-text": lambda: zipped({"list.csv": "code,name"}),
    "no-header": lambda: workbook([["other"]]),
    "damaged": lambda: edited(workbook(CLEAN), b"</sheetData>", b""),
    "unpacks-too-large": lambda: edited(workbook(CLEAN), b"</sheetData>", b"<row/>" * 4_000_000),
}


@pytest.mark.parametrize("code", BAD)
def test_a_bad_workbook_is_refused_with_its_cause(code):
    assert refusal(BAD[code]()).code == code


def test_entities_are_not_expanded():
    content = edited(workbook(CLEAN), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet')
    assert refusal(content).code == "damaged"


def test_a_workbook_as_a_city_publishes_it():
    with public_data("facilities/372013_aed.xlsx").open("rb") as file:
        rows = list(read_table(file, "aed", {"name": ("名称",), "lat": ("latitude",)}, ("name", "lat")))
    assert len(rows) > 100
    assert all(34 < float(row.cells["lat"]) < 35 for row in rows)


@pytest.mark.parametrize(
    ("escaped", "name"), [("_xD842__xDFB7_田", "𠮷田"), ("_xD842_田", "\ufffd田"), ("_x0000_田", "\ufffd田")]
)
def test_an_escape_gives_a_whole_character_or_the_mark_of_a_lost_one(escaped, name):
    cell = f'<c r="B2" t="inlineStr"><is><t>{escaped}</t></is></c>'.encode()
    assert read(edited(workbook(CLEAN), rb'<c r="B2".*?</c>', cell))[0] == (2, "1", name)


def test_a_method_of_packing_that_cannot_be_held_to_a_size_is_refused():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        for name, part in members(workbook(CLEAN)).items():
            archive.writestr(name, part)
    assert refusal(content.getvalue()).code == "damaged"


def test_the_gap_before_a_far_column_is_not_read_cell_by_cell():
    """Or a small file of many such rows would take minutes."""
    with patch.object(workbooks, "_text", wraps=workbooks._text) as converted:
        assert read(workbook([CLEAN[0], [1, "髙橋", *[None] * 997, "注"]])) == [(2, "1", "髙橋")]
    assert converted.call_count < 100


def test_a_number_that_is_formatted_as_a_date_reaches_no_log(tmp_path):
    content = workbook([["氏名", "電話"], ["山田", date(2000, 1, 1)]])
    (tmp_path / "list").write_bytes(edited(content, b"<v>36526</v>", b"<v>9000000003</v>"))
    said = commands.refusal("register", "check", tmp_path / "list")
    assert "#VALUE!" in said
    assert "9000000003" not in said
