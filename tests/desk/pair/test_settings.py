import subprocess

import pytest

from appliance.desk.pair import keepalived
from appliance.desk.pair.keepalived import Keepalived, RunFolder
from appliance.desk.pair.settings import PairSettings
from appliance.desk.settings import DeskSettings
from appliance.runtime import config
from appliance.runtime.errors import InputError

PAIR = {"partner": ["192.0.2.12:8444"], "address": "192.0.2.10/24", "interface": "eth0"}


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"pair": PAIR | {"partner": ["unit-b:8444"]}}, "pair.partner.0: write an IP address"),
        ({"pair": PAIR | {"partner": []}}, "pair.partner"),
        ({"pair": PAIR | {"interface": None}}, "give both"),
        ({"pair": PAIR | {"interface": "eth0\n}"}}, "a network interface"),
        ({"pair": PAIR | {"address": "2001:db8::1/64"}}, "pair.address"),
        ({"pair": PAIR | {"listen": "0.0.0.0:65535"}}, "65535 will not do"),
        ({"pair": PAIR | {"partner": "0.0.0.0:8444"}}, "the other unit's own address"),
        ({"pair": PAIR | {"address": "192.0.2.10"}}, "with the LAN's prefix"),
        ({"uplinks": {"name": "one"}}, "double brackets"),
        ({"uplinks": [{"name": "one", "interface": "eth0"}, {"name": "one"}]}, "a name of its own"),
        ({"uplinks": [{"name": "one"}, {"name": "two"}]}, "two are the same line"),
        ({"uplinks": [{"name": "one", "gateways": ["http://x"]}]}, "always https"),
    ],
)
def test_a_mistake_is_named(tmp_path, given, complaint):
    usual = {"gateways": ["https://127.0.0.1:1"], "console": {"listen": "127.0.0.1:2"}}
    with pytest.raises(InputError, match=complaint):
        config.save(tmp_path / "desk.toml", usual | given, DeskSettings)


def test_a_path_that_keepalived_would_misread_is_refused():
    with pytest.raises(InputError, match="plain letters"):
        keepalived.configuration(PairSettings(**PAIR, run='/run/a" b'), "hinomi")


def test_the_check_passes_only_while_a_lease_runs_and_shows_that_keepalived_is_asking(tmp_path):
    def passes():
        return subprocess.run(["sh", keepalived.CHECK, tmp_path], capture_output=True).returncode == 0

    desk, files = Keepalived(PairSettings(**PAIR, run=tmp_path)), RunFolder(tmp_path)
    assert not desk.is_running()
    assert not passes()
    assert files.read("asked")
    files.write("lease", keepalived.uptime() + 6000)
    assert passes()
    files.write("lease", keepalived.uptime() + 1)
    assert not passes()
    files.write("lease", keepalived.uptime() + 6000)
    desk.stand(None)
    desk.renew()
    assert not passes()


def test_the_lease_is_renewed_only_while_the_main_loop_has_lately_turned(tmp_path, monkeypatch):
    desk, files = Keepalived(PairSettings(**PAIR, run=tmp_path)), RunFolder(tmp_path)
    for busy_s, is_renewed in ((3600, True), (0, False)):
        monkeypatch.setattr(keepalived, "BUSY_S", busy_s)
        desk.stand(40)
        desk.renew()
        assert (files.read("priority"), bool(files.read("lease"))) == (40, is_renewed)


@pytest.mark.parametrize(("address", "held"), [("127.0.0.1/8", True), ("192.0.2.10/24", False)])
def test_the_address_is_held_only_if_it_is_on_this_machine(address, held):
    assert Keepalived(PairSettings(**PAIR | {"address": address})).holds_address() is held
