"""Rendering a deployment. `make test-cluster` installs and runs what is rendered."""

import pytest
from click.testing import CliRunner

from appliance.cli.main import hinomi
from appliance.gateway.settings import GatewayFolder
from tests.support.aging import bare_gateway
from tests.support.commands import prepare
from tests.support.data import CHECKOUT

LIVE, TEST = CHECKOUT / "deploy/live.toml", CHECKOUT / "deploy/test.toml"


def node(out, name):
    return GatewayFolder(out / "machines" / name / "var/lib/hinomi/gateway")


def refused(*arguments):
    done = CliRunner().invoke(hinomi, ["cluster", "render", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 1
    return done.stderr


def test_secrets_outlast_a_second_rendering_and_each_machine_gets_only_its_own(tmp_path):
    assert len(prepare("cluster", "render", LIVE, tmp_path)) == 16
    secrets = {file: file.read_bytes() for file in tmp_path.glob("secrets/*.password")}
    key = node(tmp_path, "west-g1").secret("")
    prepare("cluster", "render", LIVE, tmp_path)
    assert {file: file.read_bytes() for file in secrets} == secrets
    assert node(tmp_path, "east-g3").secret("") == key

    def held_by(machine):
        whole = b"".join(
            file.read_bytes() for file in (tmp_path / "machines" / machine).rglob("*") if file.is_file()
        )
        return {file.stem for file, secret in secrets.items() if secret in whole}

    assert (held_by("west-p1"), held_by("west-g1")) == (set(), {"hinomi"})
    settings = node(tmp_path, "east-g1").settings
    assert (set(settings.cluster.peers), settings.mail.host) == ({"east-g2", "east-g3"}, "mail.example.jp")
    assert "198.51.100.31" in settings.database
    assert "sslmode=verify-full" in settings.database


def test_a_test_environment_never_shares_the_live_ones_secrets(tmp_path):
    prepare("cluster", "render", LIVE, tmp_path / "live")
    assert "live gateway's secrets" in refused(TEST, tmp_path / "live")
    prepare("cluster", "render", TEST, tmp_path / "test")
    assert node(tmp_path / "test", "test-g1").settings.environment == "test"


def test_it_takes_over_the_keys_of_the_gateway_that_it_replaces(tmp_path):
    old = bare_gateway(tmp_path)
    prepare("authority", "create", "--host", "localhost", "--dir", tmp_path)
    prepare("cluster", "render", LIVE, tmp_path / "out", "--keys", old.keys)
    new = node(tmp_path / "out", "west-g2")
    assert (new.keys / "authority.crt").read_text() == (old.keys / "authority.crt").read_text()
    assert new.secret("") == old.secret("")
    prepare("cluster", "render", LIVE, tmp_path / "other")
    assert "not the same" in refused(LIVE, tmp_path / "other", "--keys", old.keys)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("192.0.2.22", "192.0.2.21", "192.0.2.21 is listed twice"),
        (', west-d3 = "192.0.2.33"', "", "list 3 or 5"),
        ('standby_of = "west"', "", "one site is active"),
        ("operations_mail", "operation_mail", "operation_mail"),
        ("pack =", "database =", "leave it out"),
        ('"eth0"', '"eth0\\nnotify /bin/sh"', "a network interface"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, old, new, complaint):
    (tmp_path / "inventory.toml").write_text(LIVE.read_text().replace(old, new))
    assert complaint in refused(tmp_path / "inventory.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()
