import pytest

from tests.geo.samples import BOUNDARIES, DEPARTMENTS, TOWNS, write
from tests.support.commands import refusal, results, run


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("geo")
    dated = "code,department,until\n27205,旧本部,1999-12-31\n"
    current = DEPARTMENTS.replace("centre\n", "centre,from\n").replace(",\n", ",,2000-01-01\n")
    for number, content in enumerate((BOUNDARIES, TOWNS, current, dated)):
        write(folder / "in" / str(number), content)
    results("geo", "import", folder / "pack", folder / "in")
    return folder / "pack"


def test_import_shows_progress_on_stderr_and_prints_no_result(tmp_path):
    done = run("geo", "import", tmp_path / "pack", write(tmp_path / "areas", BOUNDARIES))
    assert (done.returncode, done.stdout) == (0, "")
    assert "100%" in done.stderr


def test_import_refuses_a_file_it_does_not_know(tmp_path):
    assert "holds none of" in refusal(
        "geo", "import", tmp_path / "pack", write(tmp_path / "notes", "Read me")
    )


def test_route_answers_each_row_in_order(pack):
    west, east, sea = results("geo", "route", pack, "-", stdin="35.05,135.099,100\n35.05,135.15,\n34,135\n")
    assert west == {
        "area": "27203",
        "name": "大阪府豊中市",
        "department": "西消防局",
        "centre": "共同指令センター",
        "near": ["27205"],
    }
    assert (east["centre"], east["near"]) == ("東消防本部", [])
    assert sea == {"area": None, "name": None, "department": None, "centre": None, "near": []}


def test_route_reads_a_header_as_an_office_saves_it(pack, tmp_path):
    points = write(
        tmp_path / "points",
        "地点\r\n精度（ｍ）\t経度\t緯度\r\n100 m\t１３５．０９９\t35,05\r\n".encode("cp932"),
    )
    assert [(line["area"], line["near"]) for line in results("geo", "route", pack, points)] == [
        ("27203", ["27205"])
    ]


def test_route_can_look_at_another_day(pack):
    [line] = results("geo", "route", pack, "-", "--day", "1999-12-31", stdin="35.05,135.15")
    assert line["centre"] == "旧本部"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("north,135", "lat 'north' is not a number"),
        ("35,NaN", "lon 'NaN' is not a number"),
        ("35", "lon is empty"),
        ("135,35", "lat 135 is outside"),
        ("35,181", "lon 181 is outside"),
        ("35,135,-1", "accuracy_m -1 is negative"),
        ("35,135,inf", "accuracy_m 'inf' is not a number"),
        ('35,135,"1,500"', "accuracy_m 1,500 may be thousands"),
        ("35,05,135,05", "more than 3 columns"),
    ],
)
def test_route_stops_at_a_bad_row_and_names_it(pack, row, cause):
    assert f"row 2: {cause}" in refusal("geo", "route", pack, "-", stdin=f"35,135\n{row}\n")


def test_find_answers_each_address_in_order(pack):
    assert results("geo", "find", pack, "-", stdin="豊中市本町1-2-3\n吹田市\nどこか\n") == [
        {"area": "27203", "town": "本町一丁目", "lat": 35.05, "lon": 135.05, "candidates": []},
        {"area": "27205", "town": None, "lat": None, "lon": None, "candidates": []},
        {"area": None, "town": None, "lat": None, "lon": None, "candidates": []},
    ]


@pytest.mark.parametrize("command", ["route", "find"])
def test_a_folder_that_is_no_pack_is_refused(tmp_path, command):
    assert "is not a pack" in refusal("geo", command, tmp_path, "-", stdin="")
