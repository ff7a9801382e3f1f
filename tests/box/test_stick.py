"""On images of FAT file systems, with the real mtools."""

import os
import subprocess

import pytest

from appliance.box import fat
from appliance.box import stick as sticks
from appliance.box.programs import ProgramError
from appliance.box.words import Trouble
from tests.support.sticks import stick_with


def test_a_site_file_is_found_under_any_name_that_notepad_gives_it(tmp_path):
    for name in ("site.txt", "SITE.TOML", "site.toml.txt"):
        stick = stick_with(tmp_path, {name: b"role", "._site.txt": b"from a Mac", "example-desk.txt": b""})
        assert stick.content(stick.site_file()) == b"role"


def test_two_site_files_are_not_chosen_between(tmp_path):
    with pytest.raises(Trouble, match="more than one"):
        stick_with(tmp_path, {"site.txt": b"", "site.toml": b""}).site_file()


def test_an_empty_stick_and_no_stick_have_nothing(tmp_path):
    for stick in (stick_with(tmp_path, {}), sticks.Stick(tmp_path / "absent")):
        assert (stick.site_file(), stick.folder("pack"), stick.ending_in(".raucb")) == (None, [], [])


def test_a_folder_is_fetched_whole_whatever_its_files_are_called(tmp_path):
    files = {"地図 (1).bin": os.urandom(3 << 20), "a[1].txt": b"x", "-i": b""}
    stick = stick_with(
        tmp_path, {f"Pack/{name}": content for name, content in files.items()} | {"Pack/sub/x": b""}
    )
    (target := tmp_path / "target").mkdir()
    pieces = []
    stick.fetch(stick.folder("pack"), target, pieces.append)
    assert {each.name: each.read_bytes() for each in target.iterdir()} == files
    assert sum(pieces) == sum(map(len, files.values()))


def test_a_stick_that_ends_early_is_an_error_and_not_a_short_file(tmp_path):
    stick = stick_with(tmp_path, {"big.raucb": bytes(8 << 20)})
    (file,) = stick.ending_in(".raucb")
    os.truncate(stick.device, 4 << 20)
    with pytest.raises(ProgramError, match="cannot be read whole"):
        stick.content(file)


def test_nothing_is_fetched_that_would_leave_the_calls_no_room(tmp_path, monkeypatch):
    monkeypatch.setattr(sticks, "SPARE_BYTES", 1 << 60)
    stick = stick_with(tmp_path, {"pack/a": b"x"})
    with pytest.raises(Trouble, match="not enough room"):
        stick.fetch(stick.folder("pack"), tmp_path, print)


def test_a_file_that_is_put_twice_leaves_a_sound_file_system(tmp_path):
    stick, source = stick_with(tmp_path, {}), tmp_path / "source"
    for content in (b"first", b"second"):
        source.write_bytes(content)
        stick.put(source, "north.a.console.crt")
    assert [stick.content(each) for each in stick.ending_in(".crt")] == [b"second"]
    assert subprocess.run(["fsck.vfat", "-n", stick.device], capture_output=True).returncode == 0


def test_what_is_no_file_system_is_an_error(tmp_path):
    (tmp_path / "noise").write_bytes(b"\x55" * 65536)
    with pytest.raises(ProgramError):
        fat.Volume(tmp_path / "noise").names()
