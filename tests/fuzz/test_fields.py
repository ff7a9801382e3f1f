"""One field, as typed. It is refused with a cause that a page can word, or else what is read is in its stated
form, can be encoded, and reads as itself again, as it must when it is exported and imported."""

import re
from datetime import date

import pytest
from hypothesis import strategies as st

from appliance.geo import spelling
from appliance.rules import readings
from appliance.rules.birth_dates import OLDEST_YEARS, birth_date
from appliance.rules.places import Point
from appliance.rules.problems import CAUSES
from appliance.rules.readings import UnreadableError
from tests.fuzz.effort import fuzz
from tests.fuzz.mutations import of_fields, spliced

TODAY = date(2026, 4, 1)
DATES = ("1948-03-15", "昭和23年3月15日生", "S23.3.15", "s230315")
DATES += ("3230315", "19480315", "17607.0", "15 Mar 1948")
DATES += ("平成元年十二月三十一日", "3/15/1948 0:00", "西暦1948年(昭和23年)3月15日", "ｒ２／２／２９")
DATE_WORDS = ("明治", "令和", "㍼", "元", "二十", "feb", "0000")
DATE_WORDS += ("9999", "999999999", "29", "31", "60", "生まれ")
FIELDS = {
    readings.line: (("消防　太郎", "ｼｮｳﾎﾞｳ ﾀﾛｳ", "か\u3099き\u3099"), r"(\S+( \S+)*)?"),
    readings.paragraph: (("高血圧\r\n\r\nペニシリン",), r"(\S+([ \n]\S+)*)?"),
    readings.kana: (("しょうぼう たろう", "ｼｮｳﾎﾞｳ ﾀﾛ-", "シ゛ョン・スミス"), r"[ァ-ヾ =]+"),
    readings.sex: (("男性", "Ｆ", "9.0"), "male|female|other"),
    readings.address: (("豊中市本町１ー２−３ ﾊｲﾂ101",), r"(\S+( \S+)*)?"),
    readings.email: (("mailto:<Taro@Example.COM>", "ｔａｒｏ＠example.co.jp"), r"[!-~]{1,64}@[a-z0-9.-]+"),
    readings.phone: (("090-0000-0003", "+81 (6) 0000 0001", "9000000003.0", "９.０E+9"), "0[0-9]{9,10}"),
}
ADDRESSES = ("〒561-8501 大阪府豊中市中桜塚3丁目1−1", "豊中市蛍池中町三の二")
ADDRESSES += ("大阪市梅田3 1 1", "日本、北区大字梅田二十三番")
ADDRESS_WORDS = ("大阪府", "豊中市", "大阪市", "西区", "丁目", "十")
ADDRESS_WORDS += ("九十九", "字", "ノ", "上る", "番丁", "町")


def _typed(samples, vocabulary=()):
    return st.sampled_from(samples).flatmap(
        lambda each: spliced(each) | of_fields(each, r"\d+|[^\W\d]{1,2}", vocabulary)
    )


def _read(read, text):
    try:
        return read(text)
    except UnreadableError as error:
        cause = error.code
    assert cause in CAUSES
    return None


@fuzz(times=8, text=_typed(DATES, DATE_WORDS))
def test_birth_dates(text):
    if born := _read(lambda each: birth_date(each, TODAY), text):
        assert date(TODAY.year - OLDEST_YEARS, 1, 1) <= born <= TODAY
        assert birth_date(born.isoformat(), TODAY) == born


@pytest.mark.parametrize("read", FIELDS, ids=lambda read: read.__name__)
@fuzz(times=2, data=st.data())
def test_readings(read, data):
    samples, form = FIELDS[read]
    if (value := _read(read, data.draw(_typed(samples)))) is not None:
        assert re.fullmatch(form, value)
        assert b"\0" not in value.encode() + readings.search_key(value).encode()
        assert read(value) == value


@fuzz(times=8, text=_typed(ADDRESSES, ADDRESS_WORDS))
def test_an_address_is_never_refused_and_what_is_found_is_in_the_pack(pack, text):
    found = pack.find(text)
    assert not (found.area and found.candidates)
    if found.town:
        assert any(town.name.startswith(found.town) for town in pack.towns(found.area.code))
        Point(lat=found.lat, lon=found.lon)


@fuzz(times=4, texts=st.lists(_typed(ADDRESSES, ADDRESS_WORDS), min_size=1, max_size=3))
def test_spellings_fold_together_as_they_do_alone(texts):
    assert spelling.fold_all(texts) == [spelling.fold(each.replace("\0", "")) for each in texts]
