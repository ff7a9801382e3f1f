"""What a bundle says of itself. RAUC reads it, since RAUC is what will judge it."""

import shutil
import subprocess
from pathlib import Path

from pydantic import ValidationError

from appliance.rules.facts import Fact, Slug
from appliance.rules.releases import Version
from appliance.runtime.errors import InputError, explain

IMAGE_KEYRING = Path("/etc/rauc/keyring.pem")
PATIENCE_S = 120


class Manifest(Fact):
    version: Version
    compatible: Slug


def read(bundle: Path, keyring: Path | None) -> Manifest:
    """With a keyring, only if it is signed by a key of that ring."""
    rauc = shutil.which("rauc")
    if rauc is None:
        raise InputError("reading a bundle needs RAUC: run `apt install rauc`")
    trust = f"--keyring={keyring.absolute()}" if keyring else "--no-verify"
    try:
        done = subprocess.run(
            [rauc, "info", trust, "--output-format=json", bundle.absolute()],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=PATIENCE_S,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{bundle}: RAUC did not finish reading it") from None
    if done.returncode:
        wanted = f"a bundle signed by a key of {keyring}" if keyring else "a bundle"
        cause = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"{bundle} is not {wanted}, or is cut short. RAUC says: {cause}")
    try:
        return Manifest.model_validate_json(done.stdout)
    except ValidationError as error:
        raise InputError(f"{bundle} is not a release of Hinomi ({explain(error)})") from error
