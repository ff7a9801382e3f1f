import io

import pytest

from appliance.runtime import tables
from appliance.runtime.errors import InputError
from appliance.runtime.tables import NoHeaderError, read_lines, read_table

COLUMNS = {"code": ("コード",), "name": ("氏名",), "note": ()}
CLEAN = "code,name\n01101,髙橋\n27203,山田\n"
CELLS = [{"code": "01101", "name": "髙橋", "note": ""}, {"code": "27203", "name": "山田", "note": ""}]


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return list(read_table(io.BytesIO(data), "t.csv", COLUMNS, ("code", "name"), **options))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932"])
@pytest.mark.parametrize("delimiter", ",\t;")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_delimiter_and_line_end_reads_alike(encoding, delimiter, newline):
    text = ("一覧\n" + CLEAN).replace(",", delimiter).replace("\n", newline)
    assert [row.cells for row in read(text.encode(encoding))] == CELLS


@pytest.mark.parametrize(
    "text",
    [
        "氏　名,other,ｺｰﾄﾞ\n髙橋,x,01101\n山田,y,27203",
        ' CODE , "Name",,\n 01101 ,　髙橋　,,\n,,\n\n"27203", "山田"\n\x1a',
        'code,"氏\n名"\n01101,髙橋\n27203,山田\n',
    ],
)
def test_columns_are_found_by_any_spelling_and_cells_are_trimmed(text):
    assert [row.cells for row in read(text)] == CELLS


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    rows = read('"Two-line\ntitle"\n\ncode,name\n1,"a,\nb"\n\n2,c\n')
    assert [(row.number, row.cells["name"]) for row in rows] == [(4, "a,\nb"), (6, "c")]


def test_names_are_kept_as_typed():
    assert read("code,name\n1,\ufa10本 ﾀﾛｳ\n")[0].cells["name"] == "\ufa10本 ﾀﾛｳ"


def test_cp932_is_noticed_when_the_first_japanese_comes_late():
    text = "code,name\n" + "1,a\n" * 50_000 + "2,髙橋\n"
    assert read(text.encode("cp932"))[-1].cells["name"] == "髙橋"


@pytest.mark.parametrize("text", [CLEAN, "01101,髙橋\n27203,山田", "01101\t髙橋\n27203\t山田\n"])
def test_a_header_may_be_optional(text):
    assert [row.cells for row in read(text, header_optional=True)] == CELLS


@pytest.mark.parametrize("content", ["", "code,other\n1,2\n", "\n" * 20 + CLEAN, bytes(range(256))])
def test_another_kind_of_file_has_no_header(content):
    with pytest.raises(NoHeaderError, match="header with code, name"):
        read(content)


BAD = {
    "row 4: more than 2 columns": CLEAN + "1,a,b\n",
    "row 4: a quote is misplaced or never closed": CLEAN + '1,"a\n2,b\n',
    "row 1: two columns both mean name": "code,name,氏名\n",
    "row 4: not UTF-8, UTF-16 or CP932": CLEAN.encode() + b"1,\x81\n",
    "is not a text file": CLEAN + "1,a\0b\n",
    "is a workbook": b"PK\x03\x04",
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_table_is_refused_with_the_row_and_cause(cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        read(BAD[cause], header_optional=True)


def test_a_table_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(tables, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read(CLEAN + "1,a\n" * 2**18)


def test_a_list_keeps_its_commas_and_drops_its_empty_lines():
    stream = io.BytesIO(" 本町1,2 \r\n\r\n岡町".encode("cp932"))
    assert list(read_lines(stream, "list")) == ["本町1,2", "岡町"]
