"""Running the system's own programs."""

import os
import subprocess
from collections.abc import Mapping

from appliance.runtime.errors import InputError

PATIENCE_S = 600


class ProgramError(InputError):
    """With the program's own last words."""


def run(
    *words: object, given: str = "", env: Mapping[str, str] | None = None, patience_s: float = PATIENCE_S
) -> str:
    """What it printed. A secret goes in `given`, since any user can read a command line."""
    command = [str(word) for word in words]
    try:
        done = subprocess.run(
            command,
            input=given,
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=patience_s,
        )
    except subprocess.TimeoutExpired:
        raise ProgramError(f"{command[0]} did not finish within {patience_s:g} s") from None
    if done.returncode:
        raise ProgramError(f"{command[0]}: {last_words(done.stderr or done.stdout)}")
    return done.stdout


def succeeds(*words: object) -> bool:
    try:
        run(*words)
    except ProgramError:
        return False
    return True


def last_words(output: str) -> str:
    return " ".join(output.strip().splitlines()[-2:])[-250:]
