"""Installing a bundle. RAUC's service, which runs as root, checks it again before it writes."""

import subprocess
from collections.abc import Callable
from pathlib import Path

from appliance.box.programs import ProgramError, last_words

CAUSE = "LastError: "


def install(bundle: Path, progressed: Callable[[], object]) -> None:
    command, said = ["rauc", "install", str(bundle)], ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        for line in child.stdout or ():
            said = said if said.startswith(CAUSE) else line
            progressed()
    if child.returncode:
        raise ProgramError(last_words(said.removeprefix(CAUSE)))
