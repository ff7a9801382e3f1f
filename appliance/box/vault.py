"""The data partition: LUKS2, opened by the TPM or by the recovery key."""

import json
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from appliance.box.layout import MIB
from appliance.box.programs import ProgramError, run, succeeds

NAME = "hinomi-data"
UNFINISHED = "hinomi-unfinished"  # the label until the recovery key is on paper
HEADER_BYTES = 16 * MIB
TPM = Path("/dev/tpmrm0")
# With no TPM, a key lies in the header in the clear, as a token of this type.
UNGUARDED = "hinomi-unguarded"
UNGUARDED_NUMBER = 7  # of that token, and of its key slot
# Every key here is random and long, so stretching one would only slow the boot.
_QUICK = ("--pbkdf", "pbkdf2", "--pbkdf-force-iterations", 1000, "--hash", "sha256")


@dataclass(frozen=True)
class Vault:
    partition: Path

    @property
    def mapped(self) -> Path:
        return Path("/dev/mapper", NAME)

    def state(self) -> Literal["blank", "made", "damaged"]:
        """Only what is certainly empty is blank: a header that cannot be read may yet be restored."""
        try:
            shown = run("cryptsetup", "luksDump", self.partition)
        except ProgramError:
            with self.partition.open("rb") as start:
                return "damaged" if start.read(HEADER_BYTES).strip(b"\0") else "blank"
        return "blank" if UNFINISHED in shown else "made"

    def begin(self, recovery_key: str) -> None:
        self.close()
        cipher = ("--type", "luks2", "--cipher", "aes-xts-plain64", "--key-size", 512)
        self._with_key(recovery_key, "luksFormat", *cipher, *_QUICK, "--label", UNFINISHED, self.partition)

    def make_file_system(self) -> None:
        run("mkfs.ext4", "-q", "-F", "-m", 1, "-e", "remount-ro", self.mapped)

    def finish(self) -> None:
        run("cryptsetup", "config", "--label", NAME, self.partition)

    def bind_to_tpm(self, recovery_key: str) -> None:
        """In place of any earlier binding. PCR 7 stays the same from one release to the next."""
        # Asked to wipe and to bind at once, systemd does neither if a new TPM has the same PCR value.
        run("systemd-cryptenroll", "--wipe-slot=tpm2", self.partition)
        binding = (f"--tpm2-device={TPM}", "--tpm2-pcrs=7")
        run("systemd-cryptenroll", *binding, self.partition, env={"PASSWORD": recovery_key})
        run("cryptsetup", "open", "--test-passphrase", "--token-only", self.partition)
        if self.is_unguarded():
            self._with_key(recovery_key, "luksKillSlot", self.partition, UNGUARDED_NUMBER)
            run("cryptsetup", "token", "remove", "--token-id", UNGUARDED_NUMBER, self.partition)

    def leave_unguarded(self, recovery_key: str) -> None:
        key, number = secrets.token_hex(32), UNGUARDED_NUMBER
        adding = ("luksAddKey", *_QUICK, "--new-key-slot", number, self.partition)
        run("cryptsetup", "--batch-mode", *adding, given=f"{recovery_key}\n{key}\n")
        token = json.dumps({"type": UNGUARDED, "keyslots": [str(number)], "key": key})
        run("cryptsetup", "token", "import", "--token-id", number, self.partition, given=token)

    def is_unguarded(self) -> bool:
        return self._unguarded_key() is not None

    def opens_with(self, key: str) -> bool:
        try:
            self._with_key(key, "open", "--test-passphrase", "--disable-external-tokens", self.partition)
        except ProgramError:
            return False
        return True

    def is_open(self) -> bool:
        return self.mapped.exists()

    def open(self, recovery_key: str | None = None) -> None:
        """With no key, as it does unattended."""
        if self.is_open():
            return
        if key := recovery_key or self._unguarded_key():
            self._with_key(key, "open", "--disable-external-tokens", self.partition, NAME)
        else:
            run("cryptsetup", "open", "--token-only", self.partition, NAME, patience_s=60)

    def close(self) -> None:
        if self.is_open():
            succeeds("cryptsetup", "close", NAME)

    def _unguarded_key(self) -> str | None:
        tokens = json.loads(run("cryptsetup", "luksDump", "--dump-json-metadata", self.partition))["tokens"]
        return next((str(each["key"]) for each in tokens.values() if each["type"] == UNGUARDED), None)

    def _with_key(self, key: str, action: str, *arguments: object) -> None:
        run("cryptsetup", "--batch-mode", "--key-file", "-", action, *arguments, given=key)
