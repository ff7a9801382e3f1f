"""Running the build host's tools."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

SOURCE = Path(__file__).parent
PROJECT = SOURCE.parent


class BuildError(Exception):
    """The message says what to do."""


def say(step: str) -> None:
    print(step, file=sys.stderr, flush=True)


def run(*words: object, given: str | None = None, env: Mapping[str, str] | None = None) -> str:
    """What the tool printed. Its chatter is shown only if it fails."""
    command = [str(word) for word in words]
    done = subprocess.run(command, input=given, env=env, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"{' '.join(command)[:200]} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def run_inside(root: Path, *words: object) -> str:
    """With the system's own programs, and nothing of the builder's environment."""
    script = 'mount -t proc proc "$0/proc" && exec chroot "$0" "$@"'
    clean = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8"}
    return run("unshare", "--mount", "--net", "sh", "-c", script, root, *words, env=clean)
