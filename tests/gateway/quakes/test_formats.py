import gzip
import io
import json
import zipfile
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.gateway.quakes import formats
from appliance.gateway.quakes.formats import dmdata_frames, packing
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.rules.quakes.telegrams import Hypocentre, Region, Telegram
from tests.support.runaway import bounded
from tests.support.telegrams import KOCHI, LEVEL, ONE_STATION, PLUM, bungo, changed, read, text

at = datetime.fromisoformat
CODED = "code_format/37_00_20110415233435_005.txt"


def of(content):
    return formats.read(content.encode())


def test_a_forecast_gives_its_source_and_each_region():
    report = read(bungo(5))
    assert (report.kind, report.status, report.event_id, report.serial) == (
        "forecast",
        "live",
        "20240417231454",
        5,
    )
    assert (report.issued, report.origin_time) == (
        at("2024-04-17T23:14:59+09:00"),
        at("2024-04-17T23:14:47+09:00"),
    )
    assert (report.hypocentre, report.magnitude) == (Hypocentre(lat=33.2, lon=132.4, depth_km=40), 5.9)
    assert report.regions["622"] == Region(low="5-", high="5-", warned=True, arrived=True)
    assert report.regions[KOCHI].arrival == at("2024-04-17T23:15:02+09:00")
    assert (report.final, report.cancel, read(bungo(33)).cancel) == (False, False, True)
    assert read("VXSE44/rec_20230117163800_05.xml").final, "its NextAdvisory comes first, against the schema"


@pytest.mark.parametrize(("name", "basis"), [(PLUM, "plum"), (LEVEL, "100-gal")])
def test_a_dummy_hypocentre_is_not_read_at_all(name, basis):
    report = read(name)
    assert (report.basis, report.hypocentre, report.magnitude, report.epicentre) == (basis, None, None, "")


def test_the_time_of_a_plum_region_is_no_arrival():
    assert read(PLUM).regions == {"390": Region(low="6-", high="over", warned=True, by_plum=True)}


def test_one_station_gives_a_source_that_is_not_a_dummy():
    assert read(ONE_STATION).basis == "one-station"
    assert read(ONE_STATION).hypocentre


def test_the_order_of_elements_does_not_matter():
    xml = text(bungo(5))
    start, middle, end = (xml.index(tag) for tag in ("<Earthquake>", "<Intensity>", "</Body>"))
    assert of(xml[:start] + xml[middle:end] + xml[start:middle] + xml[end:]) == read(bungo(5))


def test_the_code_format_is_read_as_the_xml_would_be():
    report = read(CODED)
    assert (report.serial, report.issued, report.magnitude) == (5, at("2011-04-15T23:34:53+09:00"), 6.6)
    assert report.hypocentre == Hypocentre(lat=37.0, lon=140.8, depth_km=10)
    assert report.regions["251"] == Region(low="6-", high="6+", warned=True, arrived=True)
    assert report.regions["330"] == Region(low="3", high="4", arrival=at("2011-04-15T23:34:54+09:00"))
    assert read("code_format/36_00_20020117093012_002.txt").regions["440"].high == "over"
    assert read("code_format/raw_2011_final_report.bin").model_dump(include={"serial", "final"}) == {
        "serial": 81,
        "final": True,
    }


def test_a_coded_warning_names_its_regions_whatever_its_forecast_says():
    report = read("code_format/47_00_20061004145955_01.txt")
    assert (report.kind, report.serial, report.magnitude) == ("warning", 1, 6.9)
    assert len([each for each in report.regions.values() if each.warned]) == 29


def test_a_coded_arrival_may_be_after_midnight_and_a_serial_above_99():
    report = of(
        text(CODED)
        .replace("110415233453", "110415235958")
        .replace("233508", "000007")
        .replace("N005", "N0A3")
    )
    assert (report.regions["360"].arrival, report.serial) == (at("2011-04-16T00:00:07+09:00"), 103)


@pytest.mark.parametrize(
    ("code", "status", "cancel"), [("01", "drill", False), ("11", "drill", True), ("30", "test", False)]
)
def test_a_coded_drill_or_test_is_not_live(code, status, cancel):
    report = of(text(CODED).replace("37 03 00", f"37 03 {code}"))
    assert (report.status, report.cancel) == (status, cancel)


def test_an_assumed_hypocentre_in_the_code_format_gives_no_source_and_no_arrival():
    report = of(text(CODED).replace("RT01///", "RT019//"))
    assert (report.basis, report.hypocentre, report.regions["330"].arrival) == ("plum", None, None)


def test_an_observation_of_five_or_more_that_has_not_been_received_counts_as_five():
    xml = text("VXSE53/32-35_01_03_240613_VXSE53.xml")
    missing = "<Code>2220500</Code><Condition>震度５弱以上未入電</Condition>"
    (atami,) = (
        each for each in of(xml.replace("<Code>2220500</Code>", missing)).items if each.name == "熱海市"
    )
    (nishiizu,) = (each for each in of(xml).items if each.name == "西伊豆町")
    assert (atami.says, atami.severity) == ("震度4、震度５弱以上未入電", nishiizu.severity)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("name", [bungo(5), CODED])
def test_a_file_saved_on_windows_reads_the_same(name, encoding):
    assert formats.read(text(name).replace("\n", "\r\n").encode(encoding)) == read(name)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda xml: xml[:3000], "not whole XML"),
        (lambda xml: xml + " " * packing.MAX_BYTES, "larger than 2 MB"),
        (lambda xml: xml.replace("<Report", '<!DOCTYPE r [<!ENTITY a "aaaa">]><Report', 1), "entities"),
        (lambda xml: changed(xml, Status="不明"), "lacks its status"),
        (lambda xml: changed(xml, EventID=""), "names no earthquake"),
        (lambda xml: changed(xml, EventID="9" * 99), "impossible value"),
        (lambda _: text(CODED)[:300], "cut short"),
        (lambda _: text(CODED).replace("S6+6- ", ""), "regions is garbled"),
        (lambda _: "", "neither"),
    ],
)
def test_a_bad_telegram_is_refused_with_its_cause(spoil, cause):
    with pytest.raises(TelegramError, match=cause):
        of(spoil(text(bungo(5))))


def test_an_impossible_source_does_not_cost_the_warning():
    report = of(text(bungo(5)).replace("+33.2+132.4", "+93.2+132.4").replace(">5.9<", ">10.1<"))
    assert (report.hypocentre, report.magnitude, report.regions) == (None, None, read(bungo(5)).regions)


def test_entities_cannot_hide_in_another_encoding():
    with pytest.raises(TelegramError, match="entities"):
        formats.read(
            '<?xml version="1.0" encoding="UTF-16"?><!DOCTYPE r [<!ENTITY a "b">]><Report/>'.encode("utf-16")
        )


def test_what_is_packed_is_unpacked_only_as_far_as_the_limit():
    with zipfile.ZipFile(zipped := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("telegram.xml", b"<Report/>")
    assert packing.unpack(zipped.getvalue()) == b"<Report/>"
    with zipfile.ZipFile(lzma := io.BytesIO(), "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("telegram.xml", b"<Report/>")
    for bad, cause in (
        (lzma.getvalue(), "method"),
        (gzip.compress(bytes(8 << 20)), "larger"),
        (gzip.compress(b"<Report/>")[:-9], "cut short"),
    ):
        with pytest.raises(TelegramError, match=cause):
            packing.unpack(bad)


def test_a_recorded_dmdata_message_is_known_by_its_content_and_not_by_its_label():
    message = text("dmdata_ws/test_eew1.json")
    content, is_test = dmdata_frames.unwrap(message)
    assert (json.loads(message)["head"]["type"], is_test) == ("VXSE45", False)
    assert formats.read(content) == read("VXSE44/rec_20230117163800_05.xml")


@settings(max_examples=150)
@given(
    name=st.sampled_from([PLUM, CODED]),
    share=st.floats(0, 1),
    cut=st.integers(0, 9),
    noise=st.binary(max_size=4),
)
def test_no_damage_makes_the_reader_fail_in_any_other_way(name, share, cut, noise):
    whole = text(name).encode()
    place = int(share * len(whole))
    with suppress(TelegramError):
        assert formats.read(whole[:place] + noise + whole[place + cut :]).id


@pytest.mark.parametrize("offset", ["+09:18:59", "+23:59:59.999999"])
def test_a_time_whose_offset_has_seconds_is_stored_as_the_same_moment(offset):
    report = of(changed(text(bungo(5)), OriginTime=f"2024-04-17T23:14:47{offset}"))
    assert Telegram.model_validate_json(report.model_dump_json()) == report


def test_a_warning_of_endless_regions_is_refused_before_they_are_read():
    crowded = text(bungo(5)).replace("<Pref>", "<Pref>" + "<Area/>" * 250_000, 1)
    with bounded(), pytest.raises(TelegramError, match="more than 1000 regions"):
        of(crowded)


@pytest.mark.parametrize(("kinds", "name"), [(250_000, "市"), (2_000, "市" * 2000)], ids=["many", "long"])
def test_a_bulletin_cannot_swell_by_saying_much_of_one_place(kinds, name):
    item = f"<Item>{'<Kind/>' * kinds}<Area><Name>{name}</Name></Area></Item>"
    warning = f'<Warning type="（市町村等）">{item}</Warning></Body>'
    with bounded(), pytest.raises(TelegramError, match="larger than"):
        of(text("VPWW55/15_16_03_241226_VPWW55.xml").replace("</Body>", warning))
