"""A copy is either proved or refused, with the place where it failed."""

import os
import resource

import pytest

from appliance.box.copying import CHUNK, CopyError, copy_and_verify
from appliance.runtime.errors import InputError
from tests.support.disks import noise

SIZE = CHUNK + 12345


@pytest.fixture
def source(tmp_path):
    return noise(tmp_path / "source", SIZE)


@pytest.fixture
def target(tmp_path):
    return noise(tmp_path / "target", SIZE + 100)


def before_verifying(mishap):
    return lambda phase, done, _: mishap() if (phase, done) == ("verifying", 0) else None


def test_all_is_copied_and_read_back_and_nothing_beyond_is_touched(source, target):
    beyond, steps = target.read_bytes()[SIZE:], []
    copy_and_verify(source, target, lambda *step: steps.append(step))
    assert target.read_bytes() == source.read_bytes() + beyond
    assert steps == [(phase, done, SIZE) for phase in ("writing", "verifying") for done in (0, CHUNK, SIZE)]


@pytest.mark.parametrize("offset", [0, SIZE - 1])
def test_one_wrong_bit_is_found_and_placed(source, target, offset):
    def flip():
        content = bytearray(target.read_bytes())
        content[offset] ^= 1
        target.write_bytes(content)

    with pytest.raises(CopyError, match=f"target: at byte {offset:,}, it does not hold what was written"):
        copy_and_verify(source, target, before_verifying(flip))


@pytest.mark.parametrize("lost", ["source", "target"])
def test_the_side_that_goes_away_is_named(source, target, tmp_path, lost):
    with pytest.raises(CopyError, match=f"{lost}: at byte 5,000, it ends early"):
        copy_and_verify(source, target, before_verifying(lambda: os.truncate(tmp_path / lost, 5000)))


def test_a_write_that_fails_is_placed(source, target):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (CHUNK + 1, limits[1]))
    try:
        with pytest.raises(CopyError, match="cannot be written") as failure:
            copy_and_verify(source, target, lambda *_: None)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.offset == CHUNK


def test_a_target_that_cannot_serve_is_left_alone(source, tmp_path):
    small = noise(tmp_path / "small", SIZE - 1)
    before = small.read_bytes()
    for target, cause in ((small, "too small"), (source, "onto itself"), (tmp_path, "neither a disk nor")):
        with pytest.raises(InputError, match=cause):
            copy_and_verify(source, target, lambda *_: None)
    with pytest.raises(FileNotFoundError):
        copy_and_verify(source, tmp_path / "unplugged", lambda *_: None)
    assert small.read_bytes() == before
