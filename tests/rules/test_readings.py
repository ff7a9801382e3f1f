from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.rules import entries, readings
from appliance.rules.birth_dates import birth_date
from appliance.rules.entries import Entry
from appliance.rules.places import Point
from appliance.rules.problems import CAUSES
from appliance.rules.readings import UnreadableError

TODAY = date(2026, 4, 1)
FORM = {
    "name": "消防 太郎",
    "kana": "ショウボウ タロウ",
    "birth_date": "1948-03-15",
    "sex": "男",
    "address": "豊中市本町1-2-3",
    "email": "taro@example.com",
}


def born(text):
    return birth_date(text, TODAY).isoformat()


def locate(address, pin):
    if not address.startswith("豊中市"):
        raise UnreadableError("no-area")
    return "27203", pin or Point(lat=34.78, lon=135.46)


def read(**changes):
    return entries.read(Entry.from_fields(FORM | changes), TODAY, locate)


@pytest.mark.parametrize(
    "text",
    [
        "1948-03-15",
        "1948/3/15",
        "１９４８年３月１５日",
        "19480315",
        "昭和23年3月15日",
        "S23.3.15",
        "s230315",
        "昭23・3・15",
        "3230315",
        "17607",
        "17607.0",
        "昭和二十三年三月十五日",
        "15 Mar 1948",
        "3/15/1948",
        "15.03.1948",
        "1948-03-15 00:00:00",
        "1948年3月15日(月)生",
    ],
)
def test_one_day_is_read_however_it_is_written(text):
    assert born(text) == "1948-03-15"


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (born, "平成元年1月8日", "1989-01-08"),
        (born, "平成31年5月1日", "2019-05-01"),
        (born, "㋿元年5月1日", "2019-05-01"),
        (readings.line, " \ufa10本\u3000\u200bﾀﾞｲ\n", "\ufa10本 ダイ"),
        (readings.line, "か\u3099く", "がく"),
        (readings.kana, "ｼﾞｮｰ　すす゛き", "ジョー スズキ"),
        (readings.kana, "ユ-コ", "ユーコ"),
        (readings.sex, "女性", "female"),
        (readings.sex, "Ｍ", "male"),
        (readings.address, "豊中市本町１ー２−３　コーポ", "豊中市本町1-2-3 コーポ"),
        (readings.email, "Ｔaro.@Docomo.NE.jp ", "Taro.@docomo.ne.jp"),
        (readings.phone, "０９０－００００ー０００２", "09000000002"),
        (readings.phone, "9000000002.0", "09000000002"),
        (readings.phone, "600000001", "0600000001"),
        (readings.phone, "+81 (0)6-0000-0001", "0600000001"),
        (readings.search_key, "たろう ＴＡＲＯ", "タロウtaro"),
    ],
)
def test_a_field_is_read_as_it_was_meant(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize(
    ("read", "text", "code"),
    [
        *((born, text, "ambiguous-date") for text in ("48/3/15", "1/2/1948", "1948", "480315")),
        (born, "1949-02-29", "no-such-day"),
        (born, "昭和65年1月1日", "not-in-era"),
        (born, "令和元年4月30日", "not-in-era"),
        (born, "2026-04-02", "future"),
        (born, "1899-12-30", "too-old"),
        (born, "不詳", "not-date"),
        (readings.kana, "消防", "not-kana"),
        (readings.sex, "0", "not-sex"),
        (readings.address, "2001/2/3", "only-numbers"),
        (readings.email, "a@example.com, b@example.com", "not-mail"),
        (readings.phone, "9.00E+09", "digits-lost"),
        (readings.phone, "6843-2345", "not-phone"),
        (readings.phone, "090-0000-000", "not-phone"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(read, text, code):
    with pytest.raises(UnreadableError, match=code):
        read(text)


def test_every_problem_of_a_form_is_found_in_one_pass():
    reading = read(kana="", email="x" * 255, **{"places.1.address": "どこか", "contacts.0.name": "母"})
    assert [(each.field, each.code) for each in reading.problems] == [
        *(("kana", "missing"), ("email", "too-long")),
        *(("places.1.address", "no-area"), ("contacts.0.phone", "unreachable")),
    ]
    assert not reading.is_sound


def test_a_custom_character_is_kept_and_stops_nothing():
    reading = read(name="\ue000田 太郎", phone="なし")
    assert [each.code for each in reading.problems] == ["lost-character"]
    assert reading.is_sound
    assert (reading.registration("a").name, reading.registration("a").phone) == ("\ue000田 太郎", None)


def test_a_registration_reads_back_from_its_own_form():
    extras = {"pin": "34.7, 135.4", "places.0.address": "豊中市岡町1", "contacts.0.name": "母"}
    registration = read(**extras, **{"contacts.0.phone": "06-0000-0001"}).registration("a")
    assert entries.read(Entry.of(registration), TODAY, locate).amending(registration) == registration


def test_a_pin_does_not_follow_to_another_address():
    assert read(pin="34.7, 135.4", pinned="豊中市岡町1").values["home"].point.lat == 34.78


@given(
    st.sampled_from(
        [*FORM, "phone", "pin", "medical", "contacts.0.name", "contacts.0.kana", "places.0.label"]
    ),
    st.text() | st.text("0123456789²٣-/. 年月日昭和S十eE+") | st.text("㌀㍿ﷺ\u200b ", min_size=20),
)
def test_any_text_gives_a_registration_or_a_problem_with_words(field, text):
    reading = read(**{"contacts.0.name": "母", "contacts.0.phone": "0600000001", field: text})
    assert {each.code for each in reading.problems} <= CAUSES.keys()
    assert not reading.is_sound or reading.registration("a").name


def test_six_fields_are_required_and_no_other():
    assert read().is_sound
    problems = read(**dict.fromkeys(FORM, "")).problems
    assert {(each.field, each.code) for each in problems} == {(field, "missing") for field in FORM}


def test_a_voicing_mark_joins_its_kana_across_an_invisible_character():
    assert readings.line("か\u200b\u3099 ﾎ\x1aﾞ") == "が ボ"


def test_a_reading_that_swells_past_its_limit_is_too_long():
    reading = entries.read(Entry(**FORM | {"kana": "㌖" * 20}), TODAY, locate)
    assert [(each.field, each.code) for each in reading.problems] == [("kana", "too-long")]
