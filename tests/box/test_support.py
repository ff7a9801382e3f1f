"""A bundle is made whatever is broken, changes nothing, and lets nothing unforeseen through."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing

import pytest

from appliance.box.support import machine, write_bundle
from appliance.box.support.masking import addresses_in, without_secrets, without_strangers
from appliance.desk.alarms.history import Change, History
from appliance.gateway.monitoring import history as fleet_history
from appliance.gateway.settings import GatewayFolder
from appliance.rules.fleet import Grade
from appliance.runtime import clock, tokens
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError
from tests.support.aging import bare_desk
from tests.support.bundles import Tools, unzipped
from tests.support.commands import results

SLEEP = shutil.which("sleep")
CRASH = """
import logging, os, sys
from appliance.runtime import logs
logs.to_stderr()
name = sys.argv[1]
try:
    try:
        open(name)
    except OSError:
        int(name)
except ValueError:
    logging.getLogger("appliance.desk").exception("a task failed")
print("----", file=sys.stderr)
logging.getLogger("engineio.server").error("bad packet %s", name)
print(name, file=sys.stderr)
raise LookupError(f"{name}\\n{name}")
"""


@pytest.fixture(autouse=True)
def tools(tmp_path, monkeypatch):
    return Tools(tmp_path, monkeypatch)


@pytest.fixture
def desk(tmp_path):
    return bare_desk(tmp_path / "desk")


@pytest.fixture
def bundle(tmp_path):
    def make(folder=tmp_path / "desk"):
        write_bundle(folder, tmp_path / "bundle.zip")
        return unzipped(tmp_path / "bundle.zip")

    return make


def files_of(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("ending", ["closed", "killed"])
def test_a_dead_desks_history_is_read_and_its_folder_left_as_it_was(desk, bundle, tmp_path, ending):
    with closing(desk.store()) as store:
        history = History(store)
        history.note(Change(clock.now(), "alarm", "disk-full", "acknowledged", "kuzuryu"))
        history.note(Change(clock.now(), "output", "fault", "on", "desk-silent"))
        history.make_round()
        killed = shutil.copytree(desk.path, tmp_path / "killed ?#")  # with all still in the write-ahead log
    folder = killed if ending == "killed" else desk.path
    before = files_of(folder)

    parts = bundle(folder)
    rows = [json.loads(line) for line in parts["alarms.jsonl"].splitlines()]
    assert [(row["name"], row["cause"]) for row in rows] == [("disk-full", ""), ("fault", "desk-silent")]
    assert "desk-down" in parts["doctor.jsonl"]
    assert files_of(folder) == before


def test_a_gateways_open_alarm_is_there_however_old(bundle, tmp_path, monkeypatch):
    ports = {
        "callers": {"listen": "127.0.0.1:2", "url": "https://a.example"},
        "units": {"listen": "127.0.0.1:3"},
    }
    folder = GatewayFolder.set_up(tmp_path / "gateway", ports)
    down = fleet_history.begin("north", "", "centre-down", grade=Grade.CENTRE_DOWN)
    later = [fleet_history.moment("south", unit, "restarted") for unit in "ab"]
    with closing(folder.store()) as store:
        store.write(lambda db: fleet_history.save(db, [down, *later]))
    monkeypatch.setattr("appliance.box.support.faults.ROWS", 1)
    rows = [json.loads(line) for line in bundle(folder.path)["alarms.jsonl"].splitlines()]
    assert [(row["unit"], row["grade"]) for row in rows] == [("", "centre-down"), ("b", None)]


def test_what_is_broken_missing_or_hung_is_noted_and_the_rest_is_there(desk, bundle, tools, monkeypatch):
    (desk.path / "desk.db").write_bytes(os.urandom(8192))
    tools.add("lsusb", "echo Bus 001 PATLITE")
    tools.add("nft", "echo Operation not permitted >&2; exit 1")
    tools.add("journalctl", "echo No journal files were opened >&2")
    tools.add("rauc", f"exec {SLEEP} 60")
    monkeypatch.setattr(machine, "DEADLINE_S", 3)

    parts = bundle()
    assert "PATLITE" in parts["system/usb.txt"]
    causes = dict(
        line.split(": MISSING: ") for line in parts["contents.txt"].splitlines() if "MISSING" in line
    )
    assert "cannot read the store" in causes["alarms.jsonl"]
    assert "Operation not permitted" in causes["network/firewall.txt"]
    assert "No journal files" in causes["logs/desk.txt"]
    assert causes["system/rauc.txt"] in ("rauc gave no answer in 3 s", "it did not end in time")
    assert causes["time/sources.txt"] == "there is no chronyc"
    assert causes.keys().isdisjoint(parts)


def test_settings_that_do_not_load_are_shown_without_what_is_not_listed(desk, bundle):
    key = (desk.keys / "store.key").read_text().strip()
    (desk.path / "desk.toml").write_text(
        f'# 担当 九頭竜\nstore_key = "{key}"\npin = 8261\npack = "/home/kuzuryu/pack"\n'
        'gateways = ["https://me:pw@gw.example/secret"]\n[[uplinks]]\nname = "lte"\npassword = "pw"\n',
        encoding="cp932",
    )
    parts = bundle()
    assert tomllib.loads(parts["settings/desk.toml"]) == {
        "store_key": "[withheld]",
        "pin": "[withheld]",
        "pack": "/home/[user]/pack",
        "gateways": ["https://gw.example/[path]"],
        "uplinks": [{"name": "lte", "password": "[withheld]"}],
    }
    assert not [text for text in (key, "九頭竜", "kuzuryu") if text in "".join(parts.values())]


def test_of_a_crash_only_places_and_kinds_are_logged_and_of_a_library_nothing_is_bundled(desk, bundle, tools):
    crash = subprocess.run([sys.executable, "-c", CRASH, "Ruriko"], capture_output=True, text=True).stderr
    ours, others = crash.split("----")
    assert ("Ruriko" in ours, others.count("Ruriko")) == (False, 4)
    tools.journal({"--unit=hinomi-desk": f"{crash}Error: cannot listen on 0.0.0.0:443"})

    excerpt = bundle()["logs/desk.txt"]
    assert "Ruriko" not in excerpt
    kept = ("ERROR appliance.desk: a task failed", "line 8, in <module>", "FileNotFoundError [ENOENT]")
    for text in (*kept, "ValueError", "LookupError", "[lines withheld: 1]", "cannot listen on 0.0.0.0:443"):
        assert text in excerpt


def test_only_the_installations_own_addresses_stay_in_a_log(desk, bundle, tools):
    (desk.path / "desk.toml").write_text('gateways = ["https://192.0.2.1:8443"]')
    tools.journal({"_TRANSPORT=kernel": "martian source 192.0.2.1 from 198.51.100.7"})
    assert bundle()["logs/kernel.txt"].endswith("martian source 192.0.2.1 from [address]\n")


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("GET /c/{token}/plain", "GET /c/[secret]/plain"),
        ("code {code}", "code [code]"),
        ("to <a..b+c@docomo.ne.jp>: no", "to <[mail]>: no"),
        ("call/caller-0a1b2c3d4e5f:Zk3Zk3Zk3", "call/caller-[id]:Zk3Zk3Zk3"),
        ("from 2001:db8::7: refused", "from [address] refused"),
        ("from [2001:db8:1:2:3:4:5:6]:443, 2001:db8::8.", "from [[address]]:443, [address]."),
        ("from ::ffff:198.51.100.7.", "from [address]:[address]."),
        ("nut-driver@ups.service at 03:00:07 on 52:54:00:12:34:56 to https://[2001:db8::1]:8443", None),
    ],
)
def test_masking(text, left):
    own = frozenset(addresses_in("[2001:db8::1]:8443"))
    said = text.format(token=tokens.new_token(), code=Code.new().written())
    assert without_strangers(without_secrets(said), own) == (left or text)


def test_the_command_serves_a_box_that_is_not_set_up(tmp_path):
    (made,) = results("support", "--dir", tmp_path / "absent", tmp_path)
    parts = unzipped(made["file"])
    assert parts["versions.txt"].startswith("Hinomi ")
    assert "settings/desk.toml" in made["missing"]
    assert "has no desk.toml" in parts["contents.txt"]


def test_a_wrong_place_for_the_bundle_is_refused(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: desk.path.stat().st_uid + 1)
    for target, cause in (
        ("b.txt", "ends in .zip"),
        ("no/b.zip", "not a folder"),
        ("desk/b.zip", "own folder"),
    ):
        with pytest.raises(InputError, match=cause):
            write_bundle(desk.path, tmp_path / target)
