import json

import pytest
from click.testing import CliRunner

from appliance.cli.main import hinomi
from tests.support.aging import bare_gateway
from tests.support.commands import prepare

SETTINGS = """
[providers]
own = "west"
listen = "127.0.0.1:3"
directory = "directory.toml"
certificate = "keys/provider.crt"
key = "keys/provider.key"
"""
DIRECTORY = """
[[provider]]
id = "west"
urls = "https://west.example.jp:8445"
certificates = "keys/provider.crt"

[[centre]]
id = "north"
name = "北大阪消防指令センター"
provider = "west"
from = 2099-04-01
"""


@pytest.fixture
def folder(tmp_path):
    bare_gateway(tmp_path)
    with (tmp_path / "gateway.toml").open("a") as file:
        file.write(SETTINGS)
    prepare("provider", "certificate", "--dir", tmp_path)
    return tmp_path


def check(folder, text, encoding="utf-8"):
    (folder / "directory.toml").write_text(text, encoding)
    return CliRunner().invoke(hinomi, ["provider", "check", "--dir", str(folder)], catch_exceptions=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_a_date_is_midnight_in_japan_however_the_file_was_saved(folder, encoding):
    line = json.loads(check(folder, DIRECTORY, encoding).stdout)
    assert (line["name"], line["provider"]) == ("北大阪消防指令センター", None)
    assert line["to_come"] == {"2099-04-01T00:00:00+09:00": "west"}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("2099", "2020", "has no unit"),
        ('provider = "west"', 'provider = "east"', "east is not listed"),
        ("https:", "http:", "always https"),
        ("provider.crt", "store.key", "not a PEM certificate"),
        ("2099-04-01", '"soon"', "without quotes"),
        ("from = 2099-04-01", '[[centre]]\nid = "north"\nname = "別"\nprovider = "west"', "two names"),
        ('"west"', '"east"', "this provider, west, is not listed"),
    ],
)
def test_a_mistake_is_named(folder, old, new, complaint):
    done = check(folder, DIRECTORY.replace(old, new))
    assert (done.exit_code, complaint in done.output) == (1, True), done.output


def test_a_key_is_never_replaced(folder):
    before = (folder / "keys/provider.key").read_text()
    assert CliRunner().invoke(hinomi, ["provider", "certificate", "--dir", str(folder)]).exit_code == 1
    assert (folder / "keys/provider.key").read_text() == before


def test_a_successor_is_made_in_a_new_folder(folder):
    prepare("provider", "certificate", "--dir", folder, "--out", folder / "next")
    assert sorted(each.name for each in (folder / "next").iterdir()) == ["provider.crt", "provider.key"]
