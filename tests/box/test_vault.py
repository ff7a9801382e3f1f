"""The real cryptsetup, on a file. Mapping it and the TPM are left to `make test-image`."""

import pytest

from appliance.box import recovery_key, unlocking
from appliance.box.terminal import GoneError
from appliance.box.vault import Vault
from appliance.box.words import Trouble
from tests.support.typist import typed

KEY = recovery_key.new()


@pytest.fixture
def vault(tmp_path, monkeypatch):
    monkeypatch.setattr(unlocking, "TPM", tmp_path / "no-tpm")
    with (tmp_path / "data").open("wb") as partition:
        partition.truncate(32 << 20)
    return Vault(tmp_path / "data")


def test_it_is_blank_until_its_key_is_on_paper_and_never_again(vault):
    assert vault.state() == "blank"
    vault.begin(KEY)
    assert vault.state() == "blank"
    vault.finish()
    assert vault.state() == "made"
    with vault.partition.open("r+b") as partition:
        partition.write(bytes(1 << 15))  # both copies of the header
    assert vault.state() == "damaged"


def test_with_no_tpm_it_says_what_is_missing_and_goes_on_only_if_told_to(vault):
    vault.begin(KEY)
    terminal, screen = typed("", "yes")
    with pytest.raises(GoneError):
        unlocking.guard(terminal, vault, KEY)
    assert "Whoever takes the disk can read" in screen.getvalue()
    assert not vault.is_unguarded()

    unlocking.guard(typed("unprotected")[0], vault, KEY)
    assert vault.is_unguarded()
    assert KEY.encode() not in vault.partition.read_bytes()


def test_only_its_own_recovery_key_is_taken(vault):
    vault.begin(KEY)
    terminal, screen = typed("1234", recovery_key.new(), KEY.replace("-", " "))
    assert unlocking.ask_for_key(terminal, vault) == KEY
    assert "that was 4" in screen.getvalue()
    assert "not this box's" in screen.getvalue()


def test_a_slip_of_one_digit_names_its_group():
    for place in range(48):
        digits = [*KEY.replace("-", "")]
        digits[place] = str((int(digits[place]) + 1 + place % 9) % 10)
        with pytest.raises(Trouble, match=f"Group {place // 6 + 1} "):
            recovery_key.parse("".join(digits))
