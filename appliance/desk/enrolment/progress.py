"""How renewal stands. It is a file, so that it outlasts a restart and `hinomi doctor` can read it."""

from contextlib import suppress

from pydantic import NonNegativeInt, ValidationError

from appliance.rules.facts import Fact
from appliance.runtime.credentials import Credentials
from appliance.runtime.errors import InputError
from appliance.runtime.files import write_durably

FILE = "renewal.json"


class Progress(Fact):
    certificate: str  # its fingerprint
    failures: NonNegativeInt = 0  # in a row
    trouble: str = ""


def read(credentials: Credentials) -> Progress | None:
    """None until the gateway has been asked about the certificate that the unit now has."""
    with suppress(OSError, InputError, ValidationError):
        progress = Progress.model_validate_json((credentials.folder / FILE).read_bytes())
        if progress.certificate == credentials.fingerprint():
            return progress
    return None


def write(credentials: Credentials, progress: Progress) -> None:
    write_durably(credentials.folder / FILE, progress.model_dump_json().encode())
