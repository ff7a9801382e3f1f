"""What must not be in an image. The build stops if any of it is."""

import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

# The heading alone is in many parsers. A key has its body on the next line.
PRIVATE_KEY = r"-----BEGIN [A-Z ]*PRIVATE KEY-----\s+[A-Za-z0-9+/]{40}"
OURS = ("etc", "opt", "root", "usr/local", "usr/lib/hinomi", "usr/share/hinomi", "var")
NO_PASSWORD = ("*", "!", "!*", "!!")


def findings(tree: Path, builders_words: Iterable[str]) -> Iterator[str]:
    """`builders_words` are the build host's own: its mirrors and its folders."""
    for entry in (tree / "etc/shadow").read_text().splitlines():
        user, password = entry.split(":")[:2]
        if password not in NO_PASSWORD:
            yield f"{user} has a password, or needs none"
    for path in _holding(tree, ["."], "--perl-regexp", "--null-data", "-e", PRIVATE_KEY, "--exclude=*.so*"):
        yield f"{path} holds a private key"
    for path in tree.rglob("authorized_keys*"):
        yield f"{path.relative_to(tree)} lets somebody in"
    for word in builders_words:
        for path in _holding(tree, [each for each in OURS if (tree / each).exists()], "-F", "-e", word):
            yield f"{path} names {word}"


def _holding(tree: Path, folders: list[str], *pattern: str) -> list[Path]:
    command = ["grep", "--recursive", "--files-with-matches", "--devices=skip", *pattern, *folders]
    found = subprocess.run(command, cwd=tree, env={"LC_ALL": "C"}, capture_output=True, text=True)
    if found.returncode > 1:
        raise OSError(found.stderr)
    return [Path(line) for line in found.stdout.splitlines()]
