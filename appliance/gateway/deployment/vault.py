"""The secrets of one deployment. Each is made once, and kept for every later rendering."""

import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

from appliance.gateway.fleet.authority import Authority
from appliance.gateway.monitoring.keys import SharedSecret
from appliance.gateway.monitoring.webhook import SECRET_PREFIX
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably
from appliance.runtime.keys import create_key

# What every node has the same. They are a gateway's `keys/`, without the unit port's own certificate.
SHARED = ("store.key", "authority.crt", "authority.key", "metrics.token", "webhook.secret")


@dataclass(frozen=True)
class Vault:
    folder: Path

    @property
    def keys(self) -> Path:
        return self.folder / "keys"

    @property
    def units(self) -> Authority:
        return Authority(self.keys)

    @property
    def machines(self) -> Authority:
        """Apart from the units', so that no unit can pass for a node or reach a database."""
        return Authority(self.folder / "machines")

    def prepare(self, environment: str, earlier_keys: Path | None) -> None:
        self.keys.mkdir(mode=0o700, parents=True, exist_ok=True)
        if (made_for := self._kept("environment", environment)) != environment:
            raise InputError(
                f"{self.folder} holds a {made_for} gateway's secrets: render into another folder"
            )
        for name in SHARED if earlier_keys else ():
            self._adopt(Path(earlier_keys or "") / name)
        create_key(self.keys / "store.key")
        SharedSecret(self.keys / "metrics.token").make_unless_there()
        SharedSecret(self.keys / "webhook.secret").make_unless_there(SECRET_PREFIX)
        for authority in (self.units, self.machines):
            if not authority.certificate.exists():
                authority.create(["localhost"])

    def password(self, name: str) -> str:
        return self._kept(f"{name}.password", secrets.token_hex(24))

    def _kept(self, name: str, fresh: str) -> str:
        if not (self.folder / name).exists():
            write_durably(self.folder / name, fresh.encode(), secret=True)
        return (self.folder / name).read_text().strip()

    def _adopt(self, earlier: Path) -> None:
        own = self.keys / earlier.name
        if own.exists() and earlier.exists() and own.read_bytes() != earlier.read_bytes():
            raise InputError(f"{own} is not the same as {earlier}: render into another folder")
        if earlier.exists() or earlier.name in SHARED[:3]:
            shutil.copy(earlier, own)
