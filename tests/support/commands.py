"""The `hinomi` command, run as its users run it."""

import json
import subprocess
import sys

from click.testing import CliRunner

from appliance.cli.main import hinomi

HINOMI = [sys.executable, "-m", "appliance"]


def run(*arguments, stdin=None):
    return subprocess.run([*HINOMI, *map(str, arguments)], input=stdin, capture_output=True, text=True)


def results(*arguments, stdin=None):
    """The JSON Lines of a command that must succeed."""
    done = run(*arguments, stdin=stdin)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def prepare(*arguments, stdin=None):
    """As `results`, but in this process, to spare its start-up where the command is not what is tested."""
    done = CliRunner().invoke(hinomi, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(*arguments, stdin=None):
    """The message of a command that must fail cleanly."""
    done = run(*arguments, stdin=stdin)
    assert done.returncode != 0, done.stdout
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr
