"""A machine whose only tools are a test's own, and the support bundles that are made on it."""

import json
import shutil
import zipfile

CAT = shutil.which("cat")


class Tools:
    def __init__(self, folder, monkeypatch):
        self._folder = folder / "tools"
        self._folder.mkdir()
        monkeypatch.setenv("PATH", str(self._folder))

    def add(self, name, script):
        (self._folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self._folder / name).chmod(0o755)

    def journal(self, texts):
        """For each argument of journalctl, what was printed. As in journald, each line is an entry."""
        for match, text in texts.items():
            stamp = {"__REALTIME_TIMESTAMP": "1800000000000000", "SYSLOG_IDENTIFIER": "hinomi", "_PID": "7"}
            entries = (json.dumps(stamp | {"MESSAGE": line}) for line in text.splitlines() if line)
            (self._folder / f"journal{match}").write_text("\n".join(entries))
        each = f'"{self._folder}/journal$word"'
        self.add("journalctl", f"for word; do [ ! -e {each} ] || {CAT} {each}; done")


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}
