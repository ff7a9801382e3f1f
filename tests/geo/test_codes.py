import csv

import pytest

from appliance.geo.codes import CodeColumn, prefecture
from appliance.geo.errors import GeoError
from tests.support.data import public_data


def read(*column):
    codes = CodeColumn(column)
    return [codes.read(text) for text in column]


@pytest.mark.parametrize("written", ["01101", "1101", "011011", "11011", "０１１０１", "1101.0", '="01101"'])
def test_a_code_is_read_however_a_spreadsheet_left_it(written):
    assert read(written) == ["01101"]


@pytest.mark.parametrize("written", ["", "27", "272036", "48102", "2720300", "豊中市", "-1101"])
def test_what_is_no_code_is_refused(written):
    with pytest.raises(GeoError, match="not an area code"):
        read(written)


def test_the_rest_of_the_column_tells_narita_from_nayoro():
    assert read("12211", "27203") == ["12211", "27203"]
    assert read("12211", "272035") == ["01221", "27203"]


def test_a_code_with_two_readings_is_refused_in_a_mixed_column():
    with pytest.raises(GeoError, match="may be 12211 or 01221"):
        read("12211", "27203", "272051")


def test_every_real_code_survives_the_loss_of_its_zero_and_gives_its_prefecture():
    with public_data("addresses/localgovjp-2020-cp932.csv").open(encoding="cp932", newline="") as table:
        rows = list(csv.DictReader(table))
    codes = read(*(row["cid"] for row in rows))
    assert codes == [row["cid"].zfill(5) for row in rows]
    assert list(map(prefecture, codes)) == [row["pref"] for row in rows]
