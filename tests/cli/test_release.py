import hashlib
import json

import pytest
from click.testing import CliRunner

from appliance.cli.main import hinomi
from appliance.runtime import bulky
from tests.support.fleet import Gateway
from tests.support.releases import make_bundle


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return Gateway(tmp_path_factory.mktemp("shelf"), {"north": ("北", None, "a")}, []).build().folder


@pytest.fixture
def run(folder):
    def command(*arguments):
        """Its lines, or else its refusal."""
        done = CliRunner().invoke(
            hinomi, [*map(str, arguments), "--dir", str(folder)], catch_exceptions=False
        )
        return done.stderr if done.exit_code else [json.loads(line) for line in done.stdout.splitlines()]

    return command


def test_a_bundle_is_shelved_under_what_it_says_of_itself_until_it_is_removed(run, folder, tmp_path):
    nine, ten = (make_bundle(tmp_path, version) for version in ("1.9", "1.10"))
    run("release", "add", nine)
    (added,) = run("release", "add", ten, "--keyring", tmp_path / "keyring.pem")
    assert added["sha256"] == hashlib.sha256(ten.read_bytes()).hexdigest()
    listed = [(each["version"], each["compatible"], each["verified"]) for each in run("release", "list")]
    assert listed == [("1.10", "hinomi-amd64", True), ("1.9", "hinomi-amd64", False)]
    assert "has another 1.10" in run("release", "add", make_bundle(tmp_path / "other", "1.10"))

    (folder / f"releases/{added['sha256']}.raucb").unlink()  # as after a restore
    assert [each["missing"] for each in run("release", "list")] == [True, False]
    assert "not all on the shelf" in run("rollout", "start", "1.10")
    run("release", "add", ten)
    assert "no unit at 'south'" in run("rollout", "start", "1.10", "--pilot", "south")
    assert run("rollout", "start", "1.10")[0]["stages"] == [["north"]]
    assert [run("rollout", verb)[0]["state"] for verb in ("pause", "resume", "cancel")] == [
        *("paused", "running", "cancelled")
    ]
    assert "no roll-out is under way" in run("rollout", "skip", "north")

    for version in ("1.9", "1.10"):
        run("release", "remove", version)
    assert "there is no release" in run("release", "remove", "1.9")
    assert (run("release", "list"), list((folder / "releases").iterdir())) == ([], [])


def test_what_is_not_a_release_or_has_no_room_is_refused_in_words(run, tmp_path, monkeypatch):
    bundle, stranger = make_bundle(tmp_path, "3"), make_bundle(tmp_path / "other", "three")
    (tmp_path / "half").write_bytes(bundle.read_bytes()[:50_000])
    assert "is not a bundle, or is cut short" in run("release", "add", tmp_path / "half")
    assert "not a bundle signed by" in run("release", "add", stranger, "--keyring", tmp_path / "keyring.pem")
    assert "not a release of Hinomi (version: must be" in run("release", "add", stranger)
    monkeypatch.setattr(bulky, "RESERVE_BYTES", 2**60)
    assert "too little room" in run("release", "add", bundle)
    monkeypatch.setenv("PATH", "")
    assert "apt install rauc" in run("release", "add", bundle)
    assert run("release", "list") == []
