import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.runtime.errors import InputError
from appliance.runtime.tables import NoHeaderError, read_lines, read_table, write_table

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
        "コード（必須）,※氏名 *\n01101,髙橋\nコード（必須）,※氏名 *\n27203,山田\n",
        'code,name\n="01101",髙橋\n"=""27203""",山田\n',
        "sep=|\r\ncode|name\r\n'01101|髙橋\r\n27203|山田\r\n",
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


@pytest.mark.parametrize("content", ["code,other\n1,2\n", "\n" * 20 + CLEAN, bytes(range(256))])
def test_another_kind_of_file_has_no_header(content):
    with pytest.raises(NoHeaderError, match="header with code or コード, name or 氏名"):
        read(content)


BAD = {
    "row 4: more than 2 columns": CLEAN + "1,a,b\n",
    "row 4: a quote is misplaced or never closed": CLEAN + '1,"a\n2,b\n',
    "row 1: two columns both mean the same .name, 氏名": "code,name,氏名\n",
    "row 4: not UTF-8, UTF-16 or CP932": CLEAN.encode() + b"1,\x81\n",
    "not a text file": CLEAN + "1,a\0\n",
    "damaged or cut short": b"PK\x03\x04",
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_table_is_refused_with_the_row_and_cause(cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        read(BAD[cause], header_optional=True)


def test_a_table_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("appliance.runtime.tables.text.MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read(CLEAN + "1,a\n" * 2**18)


def test_a_list_keeps_its_commas_and_drops_its_empty_lines():
    stream = io.BytesIO(" 本町1,2 \r\n\r\n岡町".encode("cp932"))
    assert list(read_lines(stream, "list")) == ["本町1,2", "岡町"]


def test_an_empty_file_is_called_so():
    with pytest.raises(NoHeaderError, match="is empty"):
        read("")


def test_the_line_that_names_the_delimiter_is_no_row():
    assert [row.number for row in read("sep=;\ncode;name\n1;a\n")] == [2]


def test_a_table_says_how_its_columns_are_spelt_and_which_it_ignored():
    table = read_table(
        io.BytesIO("No.,コード,氏　名,,note (km)\n".encode()), "t", COLUMNS, [("note", "code")]
    )
    assert (table.spellings, table.ignored) == ({"code": "コード", "name": "氏 名"}, ["No.", "note (km)"])


@pytest.mark.parametrize("cell", ["=1+1", "+81", "-2", "@SUM(A1)", "＝1", "\t=1", '="0600"'])
def test_what_looks_like_a_formula_is_written_as_text(cell):
    written = b"".join(write_table(["code", "name"], [[cell, -2.5]]))
    assert written.startswith(b"\xef\xbb\xbfcode,name\r\n")
    assert written.splitlines()[1].lstrip(b'"').startswith(b"'")
    assert read(written)[0].cells == {"code": cell, "name": "-2.5", "note": ""}


@given(st.lists(st.text("='\"+-@0a髙,;\t\r\n ").map(str.strip), max_size=5))
def test_whatever_is_written_reads_back_exactly(names):
    written = b"".join(write_table(["code", "name"], [["1", name] for name in names]))
    assert [row.cells["name"] for row in read(written)] == names


def test_a_quote_that_the_header_of_a_long_file_never_closes_is_named():
    with pytest.raises(InputError, match="row 2: a quote"):
        read('名簿\ncode,name,"note\n' + "1,a\n" * 40_000)
