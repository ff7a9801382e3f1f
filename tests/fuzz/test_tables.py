"""A file is refused with a `TableError`, or else its rows are text that can be written out and read again.

Each row of the register has problems that a page can word, or else it is a registration that can be stored.
"""

import io
from datetime import date, datetime
from functools import cache
from unittest.mock import patch

import pytest
from hypothesis import event
from hypothesis import strategies as st

from appliance.gateway.bulk import sheets
from appliance.gateway.bulk.sheets import Sheet
from appliance.gateway.register.addresses import AddressBook
from appliance.rules import entries
from appliance.rules.entries import Entry
from appliance.rules.registration import Registration
from appliance.runtime.tables import TableError, headers, read_lines, write_table
from tests.fuzz.effort import fuzz
from tests.fuzz.mutations import corrupted, of_fields, of_xml, reworded, spliced
from tests.support.bulk import members, workbook, zipped

pytestmark = pytest.mark.filterwarnings("ignore:Cell .* is marked as a date")  # as the reader does
TODAY = date(2026, 4, 1)
PERSON = {
    "氏名": "消防 太郎",
    "フリガナ": "ショウボウ タロウ",
    "生年月日": "1948-03-15",
    "性別": "男",
    "市区町村": "豊中市",
    "町名": "本町",
    "丁目": "1",
    "番地": "2-3",
    "メール": "taro@example.com",
    "電話": "06-0000-0001",
    "持病": "高血圧",
    "緯度経度": "34.7835, 135.4654",
    "よく行く場所1 名称": "職場",
    "よく行く場所1 住所": "大阪市北区梅田3-1",
    "緊急連絡先1 氏名": "消防 幸子",
    "緊急連絡先1 フリガナ": "ショウボウ サチコ",
    "緊急連絡先1 続柄": "娘",
    "緊急連絡先1 電話": "09000000003",
}
CSV = "sep=,\r\n名簿\r\n氏名,フリガナ,生年月日,住所,電話\r\n"
CSV += '消防 太郎,しょうぼう,S23.3.15,"豊中市本町1,2",="0600"\r\n'
CSV_WORDS = ('"', '""', "sep=", "氏名", "住所", "\t", ";", "\r", "#N/A", "'=1", '"' + "あ" * 140_000)
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932")
XLSX_WORDS = ("_x0000_", "_xD800_", "_x000D_", "XFD1048576", "A0", "ZZZZ1")
XLSX_WORDS += ("s", "d", "b", "e", "str", "inlineStr")
XLSX_WORDS += ("2958466", "-1", "0.5", "60", "hidden", "../x", "14", "[h]:mm", "&#0;")
PARTS = (
    ("xl/worksheets/sheet1.xml",) * 4 + ("xl/sharedStrings.xml",) * 3 + ("xl/workbook.xml", "xl/styles.xml")
)


@cache
def _book():
    row = ["消防 太郎", datetime(1948, 3, 15), "豊中市本町1-2-3", 9000000003, True, "=1+1"]  # noqa: DTZ001
    return members(workbook([["氏名", "生年月日", "住所", "電話", "性別", "備考"], row]))


@pytest.fixture(scope="module", autouse=True)
def _spellings_are_folded_once():
    """Every file has the register's thousands of headings folded again, which would take most of the run."""
    with patch.object(headers, "_key", cache(headers._key)):
        yield


def _holds(content, pack):
    try:
        sheet = Sheet(io.BytesIO(content), "list")
        rows = list(sheet)
    except TableError as error:
        str(error).encode()
        event("refused")
        return
    event("accepted")
    assert len(rows) <= len(content)
    "".join(sheet.ignored).encode()
    for number, cells in rows:
        assert b"\0" not in "".join(cells).encode()
        reading = entries.read(Entry.from_fields(sheet.layout.fields(cells)), TODAY, AddressBook(pack).locate)
        for remark in sheet.layout.damage(number, cells) + sheet.layout.remarks(number, reading.problems):
            assert remark.cause.encode()
        sheets.person(number, reading).model_dump_json()
        if reading.is_sound:
            event("registered")
            registration = reading.registration("taro")
            assert Registration.model_validate_json(registration.model_dump_json()) == registration
            assert entries.read(Entry.of(registration), TODAY, AddressBook(pack).locate).is_sound


@fuzz(times=4, column=st.sampled_from(list(PERSON)), data=st.data())
def test_a_row_of_the_register(pack, column, data):
    row = PERSON | {column: data.draw(reworded(PERSON[column], ("なし", "#REF!", "1月2日", "㌖" * 99)))}
    _holds(b"".join(write_table(list(row), [list(row.values())])), pack)


@fuzz(
    times=4,
    text=spliced(CSV) | of_fields(CSV, r"[^,\r\n]+|,", CSV_WORDS),
    encoding=st.sampled_from(ENCODINGS),
)
def test_text(pack, text, encoding):
    _holds(text.encode(encoding, "replace" if encoding == "cp932" else "surrogatepass"), pack)


@fuzz(times=2, content=st.sampled_from(ENCODINGS).flatmap(lambda each: corrupted(CSV.encode(each))))
def test_bytes_as_a_table_and_as_a_list(pack, content):
    _holds(content, pack)
    try:
        lines = list(read_lines(io.BytesIO(content), "list"))
    except TableError:
        return
    assert all(line and b"\0" not in line.encode() for line in lines)


@fuzz(times=2, part=st.sampled_from(PARTS), data=st.data())
def test_a_workbooks_parts(pack, part, data):
    part = part if part in _book() else PARTS[0]
    xml = _book()[part].decode()
    xml = data.draw(
        of_xml(xml, XLSX_WORDS, ("t", "v", "c")) | of_fields(xml, r'(?<==")[^":]*(?=")', XLSX_WORDS)
    )
    _holds(zipped(_book() | {part: xml.encode(errors="surrogatepass")}), pack)


@fuzz(data=st.data())
def test_a_workbooks_archive(pack, data):
    _holds(data.draw(corrupted(zipped(_book()))), pack)
