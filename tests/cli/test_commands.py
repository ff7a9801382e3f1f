"""The operator's commands: what they store, and how they refuse."""

import pytest

from tests.support.commands import refusal, results, run
from tests.support.site import ADDRESS, Site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    built = Site(tmp_path_factory.mktemp("site"))
    built.gateway("unit", "enrol", "north", "a", "--out", built.path / "stick")
    desk = ["--dir", built.path / "desk", "--credentials", built.path / "stick"]
    results("desk", "init", *desk, "--gateway", "https://127.0.0.1:1")
    return built


def test_a_caller_gets_the_centre_of_their_address_and_a_long_url(site):
    assert (site.caller["area"], site.caller["centre"]) == ("27203", "north")
    assert len(site.caller["url"].removeprefix(f"https://127.0.0.1:{site.port}/c/")) == 43


def test_a_centre_is_edited_field_by_field_and_removed(site):
    site.gateway("centre", "set", "spare", "--name", "大阪市消防局", "--backup", "north")
    assert site.gateway("centre", "set", "spare", "--no-net119") == [
        {"id": "spare", "name": "大阪市消防局", "net119": False, "backup": "north"}
    ]
    assert site.gateway("centre", "set", "spare", "--backup", "")[0]["backup"] is None
    site.gateway("centre", "remove", "spare")
    assert [(each["id"], each["units"]) for each in site.gateway("centre", "list")] == [("north", ["a"])]


def test_a_name_that_the_department_table_does_not_use_is_pointed_out(site):
    said = run("centre", "set", "typo", "--name", "大阪消防局", "--dir", site.path / "gateway").stderr
    site.gateway("centre", "remove", "typo")
    assert "Did you mean 大阪市消防局?" in said


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("gateway init --url https://x", "set up already"),
        ("authority create --host x", "would cut off every unit"),
        ("authority renew --host https://x/", "not a host name"),
        ("centre set new", "needs --name"),
        ("centre set Bad! --name x", "id: must be up to 40 small letters"),
        ("centre set other --name 北大阪消防指令センター", "already named"),
        ("centre set north --backup north", "its own backup"),
        ("centre set north --backup nowhere", "no centre 'nowhere'"),
        ("centre remove north", "has callers, units or calls"),
        ("caller add --name x --address ロンドン", "names no municipality"),
        ("caller add --name x --address 尼崎市", "no centre in the table covers"),
        (f"caller add --name x --address {ADDRESS} --phone 12", "phone"),
        (f"caller add --name x --address {ADDRESS} --point 135 34", "lat"),
        (f"caller add --name x --address {ADDRESS} --point 43.06 141.35", "pin outside 大阪府豊中市"),
        (f"caller add --name x --address {ADDRESS} --birth-date 2990-01-01", "born in 2990"),
        ("centre remove \udc8f", "not valid UTF-8"),
        ("unit revoke north z", "not enrolled"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(site, command, message):
    assert message in refusal(*command.split(), "--dir", site.path / "gateway")
    assert [(each["id"], each["backup"], each["callers"]) for each in site.gateway("centre", "list")] == [
        ("north", None, 1)
    ]


def test_a_unit_is_not_enrolled_twice_by_accident(site, tmp_path):
    said = refusal("unit", "enrol", "north", "a", "--out", tmp_path / "again", "--dir", site.path / "gateway")
    assert "revoke it first" in said
    assert not (tmp_path / "again").exists()


def test_revoking_the_last_unit_says_where_its_calls_go(site, tmp_path):
    site.gateway("centre", "set", "lone", "--name", "大阪市消防局")
    site.gateway("unit", "enrol", "lone", "a", "--out", tmp_path / "stick")
    said = run("unit", "revoke", "lone", "a", "--dir", site.path / "gateway").stderr
    site.gateway("centre", "remove", "lone")
    assert "ring only at its backup" in said


@pytest.mark.only_sqlite
def test_keys_and_stores_are_private(site):
    private = [
        *site.path.glob("*/keys/*.key"),
        *site.path.glob("stick/*.key"),
        site.path / "gateway/gateway.db",
    ]
    assert {path.stat().st_mode & 0o077 for path in private} == {0}


def test_staff_need_a_real_password_and_an_id_of_their_own(site):
    add = ["staff", "add", "Night", "--name", "夜勤", "--dir", site.path / "desk"]
    assert "8 to 256 characters" in refusal(*add, stdin="short\n")
    assert results(*add, stdin="long enough\n")[0]["user"] == "night"
    assert "already an account" in refusal(*add, stdin="long enough\n")


@pytest.mark.parametrize(
    "command", ["serve gateway", "serve desk", "serve bridge", "centre list", "staff list"]
)
def test_a_folder_that_is_not_set_up_is_refused(tmp_path, command):
    assert ".toml" in refusal(*command.split(), "--dir", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_caller_port_beyond_loopback_needs_a_certificate(tmp_path):
    assert "needs a certificate" in refusal("gateway", "init", "--url", "https://x", "--dir", tmp_path)
    assert list(tmp_path.iterdir()) == []
