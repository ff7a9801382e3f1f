import codecs
import json
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.box.site import reading
from appliance.box.site.checking import Surroundings
from appliance.box.site.model import DeskSite
from appliance.box.site.settings import settings as settings_of
from appliance.box.words import Trouble
from tests.support import sites
from tests.support.commands import refusal, results
from tests.support.sites import BLANK_BOX, CODE, SSH_KEY, changed, example, read

DESK = example("desk")
JAPANESE = re.compile("[ぁ-ん]")


def trouble(text, around=BLANK_BOX):
    with pytest.raises(Trouble) as raised:
        read(text, around)
    assert JAPANESE.search(raised.value.words.ja)
    return raised.value.words


def test_the_examples_on_the_stick_are_sound_also_with_every_line_switched_on():
    assert sites.desk().network.interface == "enp1s0"
    assert sites.gateway().url == "https://net119.example.jp"
    for role in ("desk", "gateway"):
        whole = re.sub(r"^# (?!tower|address = \"dhcp)(\w+ = |\[)", r"\1", example(role), flags=re.MULTILINE)
        values = settings_of(read(whole, Surroundings(ports=["enp1s0"])))
        assert {"pair", "printing", "ups"} <= values.keys() or values["mail"]["host"] == "smtp.example.jp"


@pytest.mark.parametrize(
    "saved",
    [
        DESK.replace("\n", "\r\n").encode("utf-8-sig"),
        DESK.replace("\n", "\r\n").encode("cp932"),
        DESK.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + DESK.encode("utf-16-be"),
        DESK.replace("\n", "\r").encode(),
        DESK.rstrip().encode() + b"\x1a",
        changed(
            DESK, 'unit = "a"', "unit\u3000＝\u3000”ａ”", "192.0.2.11/24", "１９２．０．２．１１／２４"
        ).encode(),
        changed(DESK, CODE, CODE.lower().replace("-", "ー")).encode(),
        changed(DESK, '["192.0.2.1"]', '"192.0.2.1"').encode(),
        changed(DESK, 'jp", "ntp2', 'jp"、"ntp2').encode(),
    ],
    ids=range(10),
)
def test_a_file_reads_the_same_however_it_was_typed_and_saved(saved):
    assert read(saved) == read(DESK)


@pytest.mark.parametrize(
    ("old", "new", "ja", "en"),
    [
        ('role = "desk"', 'role = "Desk"', '"gateway"', "must be"),
        ('unit = "a"', "unit = a", "で囲みます", "in quotes"),
        ('unit = "a"', 'unit = "a', "閉じる", "closing quote"),
        ('unit = "a"', 'unit: "a"', "の形で", "key = "),
        ('unit = "a"', 'centre = "osaka"', "2回", "twice"),
        ('unit = "a"', 'unit = "A号機"', "英小文字", "small letters"),
        (CODE, CODE[:-1], "24文字", "24 letters"),
        ("https://net119", "http://net119", "https://", "always https"),
        ('ntp3.example.jp"]', 'ntp3.example.jp"', "閉じかっこ", "closing bracket"),
        ("ntp3.example.jp", "ntp1.example.jp", "重複", "twice"),
        ('# printer = "ipp', 'priner = "ipp', "printer では", "Is it printer"),
        ('# printer = "ipp', 'printer = "lpd', "ipp://", "ipp://"),
        ('# printer = "ipp://', 'printer = "C:\\prn', "¥", "backslash"),
        ('# ups = "usbhid-ups"', 'ups = "omron"', "usbhid-ups", "no such driver"),
        ('# keyboard = "us"', 'router = "192.0.2.1"', "[network] の下", "under [network]"),
        ('# keyboard = "us"', 'url = "https://a.example.jp"', "role", "role"),
        ('# keyboard = "us"', 'ssh_keys = "admin.pub"', "admin.pub", "has no admin.pub"),
        ('# keyboard = "us"', f"ssh_keys = 'command=\"sh\" {SSH_KEY}'", "公開鍵", "public key"),
        ('# keyboard = "us"', 'settings.console.listen = "0.0.0.0:80"', "自動で", "sets this itself"),
        ('# keyboard = "us"', 'settings.printing.when = "sometimes"', "'never', 'arrival'", "never"),
        ('# interface = "enp1s0"', 'keyboard = "us"', "より上", "above the first"),
        ('# interface = "enp1s0"', 'interface = "eth9"', "enp1s0", "enp1s0"),
        ("192.0.2.11/24", "192.0.2.11", "プレフィックス", "prefix"),
        ('router = "192.0.2.1"', 'router = "10.0.0.1"', "同じネットワーク", "on the network"),
        ('dns = ["192.0.2.1"]', "dns = [5]", "例", "IPv4"),
        ('model = "phe"', 'model = "phx"', "使える値: 'phe'", "phe"),
        ('"patlite-serial"', '"patlite"', "'patlite-serial', 'patlite-pns'", "patlite-serial"),
        ("/dev/ttyUSB0", "COM3", "/dev/ttyUSB0", "whole path"),
        ('chat = { device = "tower", channel = "green" }', 'ups = "usbhid-ups"', "より上", "above the first"),
        ("https://net119", "net119", "https://", 'like "https://'),
        ('channel = "green"', 'channel = "blue"', "使える値: red, amber", "red, amber"),
    ],
)
def test_a_mistake_is_named_by_its_line_in_both_languages(old, new, ja, en):
    line = DESK[: DESK.index(old)].count("\n") + 1
    said = trouble(changed(DESK, old, new))
    assert said.ja.startswith(f"site.txt の {line} 行目")
    assert said.en.startswith(f"site.txt, line {line}")
    assert ja in said.ja
    assert en in said.en


def test_a_list_over_several_lines_is_named_by_the_line_of_its_key():
    said = trouble(changed(DESK, '"ntp2.example.jp", ', '\n# the second\n"ntp 2",\n'))
    assert said.en.startswith("site.txt, line 15 (ntp)")


def test_a_table_from_the_bridges_own_file_is_given_its_name_here():
    assert "write [wiring.outputs]" in trouble(changed(DESK, "[wiring.outputs]", "[outputs]")).en


def test_what_is_missing_is_named_by_its_key():
    assert trouble(changed(DESK, 'unit = "a"', "")).en == "site.txt (unit): this is needed"
    assert trouble("").en.startswith("site.txt (role)")


def test_only_a_box_that_is_enrolled_needs_no_code():
    text = changed(DESK, f'code = "{CODE}"', "")
    assert "(code)" in trouble(text).en
    assert read(text, replace(BLANK_BOX, is_enrolled=True)).code is None


def test_a_box_with_two_ports_must_be_told_which():
    assert "enp1s0, enp2s0" in trouble(DESK, replace(BLANK_BOX, ports=["enp1s0", "enp2s0"])).en


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('\npartner = "192.0.2.12"', '\npartner = "192.0.2.11"', "pair.partner"),
        ('\naddress = "192.0.2.10"', '\naddress = "192.0.2.11"', "pair.address"),
        ('\naddress = "192.0.2.10"', '\naddress = "10.0.0.10"', "pair.address"),
    ],
)
def test_a_pair_needs_three_addresses_on_one_network(old, new, key):
    with pytest.raises(Trouble, match=key):
        sites.paired(old, new)


def test_what_is_no_site_file_is_refused():
    assert "UTF-8" in trouble(b"PK\x03\x04\x14\x00\x00\x00\xff\x81").en
    assert "32 KB" in trouble(DESK + "#" * reading.MAX_BYTES).en
    assert "400 lines" in trouble(DESK + "#\n" * 400).en
    assert trouble("role = " + "[" * 5000).en


def test_what_the_box_keeps_reads_back_whole_but_for_the_code():
    site = sites.paired()
    kept = site.model_dump_json(exclude_defaults=True)
    assert CODE not in kept + repr(site)
    assert DeskSite.model_validate_json(kept) == site.model_copy(update={"code": None})


@settings(max_examples=60)
@given(st.data())
def test_any_slip_gives_a_site_or_a_message(data):
    lines = [line for line in DESK.splitlines() if line and not line.startswith("#")]
    number = data.draw(st.integers(0, len(lines) - 1))
    slips = st.sampled_from(["1", "[]", "{}", "[[1]]", "true", '""', "2026-01-01", "nan", "[{}]"])
    lines[number] = f"{lines[number].partition(' = ')[0].strip('[]')} = {data.draw(slips)}"
    try:
        assert read("\n".join(lines)).role == "desk"
    except Trouble as said:
        assert said.words.en.startswith("site.txt")  # noqa: PT017


def test_the_command_checks_a_file_away_from_any_box(tmp_path):
    path = tmp_path / "site.txt"
    path.write_text(DESK, "cp932")
    (said,) = results("box", "check", path)
    assert said["centre"] == "north-osaka"
    assert CODE not in json.dumps(said)
    assert "interface" not in said["network"]
    path.write_text(changed(DESK, 'unit = "a"', "unit = a"))
    assert re.search("10 行目.*line 10", refusal("box", "check", path), re.DOTALL)
