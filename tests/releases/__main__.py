"""`python -m tests.releases` makes this release's fixtures, in a folder beside this file."""

import io
import json
import lzma
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import tomli_w

from appliance.cli.demo import cast, packs
from appliance.cli.demo.stage import DESKS
from appliance.cli.folders import either_folder
from appliance.desk.dispatch import records as dossiers
from appliance.geo.pack import Pack
from appliance.rules.dispatch import duty_day
from appliance.runtime.audit import seals
from tests.releases import day, fixtures
from tests.releases.fixtures import BACKUP, DUMP, FILES, MANIFEST, THROWAWAY_KEY
from tests.support import postgres
from tests.support.commands import prepare
from tests.support.data import CHECKOUT
from tests.support.demo import NORTH, OSAKA, Demo, timers

PASSWORD = "throwaway-test-password"
# A pair keeps its settings in its store, so the demo must name its pack by no path of this machine.
DEMO = """
import pathlib, runpy
from appliance.cli.demo import packs
packs.prepare = lambda *_: pathlib.Path("pack")
runpy.run_module("appliance", run_name="__main__")
"""
NOTICE = "Everything here is invented. Each key, token and password is a throwaway, for this test alone."


class Maker:
    def __init__(self, scratch, out):
        self._scratch, self._out = scratch, out
        self._demo = Demo(
            scratch / "demo", "--spare", "--dispatch", *timers(), command=[sys.executable, "-c", DEMO]
        )

    def play(self):
        self._set_the_stage(packs.prepare(self._scratch, None))
        with self._demo as demo:
            left_open = day.work(demo)
        day.leave_work_undone(demo, left_open)

    def keep(self):
        secrets = json.loads((self._demo.path / "secrets.json").read_text())
        token, terminal = secrets[cast.CALLERS[0].id], secrets[f"{NORTH} board "]
        gateway = self._without_keys("gateway", "gateway")
        of_the_gateway = {"personal_token": token, "operator": cast.FLEET_OPERATOR.user}
        self._keep_store("gateway-sqlite", gateway, of_the_gateway)
        self._keep_database("gateway-postgres", gateway, of_the_gateway)
        self._keep_backup("gateway-backup", gateway, of_the_gateway)
        of_a_desk = {"dispatcher": "dispatcher"}
        self._keep_store("desk", self._without_keys(f"{NORTH}/a", "desk"), of_a_desk | {"terminal": terminal})
        # The smaller of the two, since a backup does not compress.
        self._keep_backup("desk-backup", self._without_keys(f"{OSAKA}/a", "single"), of_a_desk)
        self._keep_pack("pack", packs.prepare(self._scratch, None))

    def _set_the_stage(self, pack):
        """The demo keeps whatever keys and passwords it finds."""
        for name in ("gateway", *(f"{desk.centre}/{desk.unit}" for desk in DESKS)):
            (keys := self._demo.path / name / "keys").mkdir(parents=True)
            (keys / "store.key").write_text(THROWAWAY_KEY)
            (keys.parent / "pack").symlink_to(pack)
        users = [cast.FLEET_OPERATOR.user, *(each.user for each in cast.staff(NORTH))]
        (self._demo.path / "secrets.json").write_text(json.dumps(dict.fromkeys(users, PASSWORD)))

    def _without_keys(self, name, copy):
        source, target = self._demo.path / name, self._scratch / copy
        (target / "keys").mkdir(parents=True)
        for pattern in ("*.toml", "*.db", "*.db-wal", seals.FILE, "keys/*.crt", "keys/store.key"):
            for file in source.glob(pattern):
                shutil.copy(file, target / file.relative_to(source))
        return target

    def _keep_store(self, name, folder, secrets):
        self._describe(name, folder, secrets)
        self._write(name, FILES, _archive(self._files(folder)), compressed=True)

    def _keep_backup(self, name, folder, secrets):
        self._describe(name, folder, secrets)
        self._require_harmless(_archive(self._files(folder)))
        (made,) = prepare("backup", "create", "--dir", folder)
        self._write(name, BACKUP, Path(made["file"]).read_bytes())

    def _keep_database(self, name, source, secrets):
        folder = self._scratch / name
        shutil.copytree(source, folder, ignore=shutil.ignore_patterns("*.db*"))
        files, settings = self._files(folder), folder / "gateway.toml"
        with postgres.Server() as server:
            url = server.database("hinomi", migrated=False)
            settings.write_text(tomli_w.dumps(tomllib.loads(settings.read_text()) | {"database": url}))
            prepare("database", "move", source, "--dir", folder)
            self._describe(name, folder, secrets)
            command = [postgres.program("pg_dump"), "--inserts", "--no-owner", "--no-privileges", url]
            dumped = subprocess.run(command, check=True, capture_output=True).stdout
        # Those lines are for psql, and no SQL.
        self._write(name, DUMP, re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", dumped), compressed=True)
        self._write(name, FILES, _archive(files), compressed=True)

    def _keep_pack(self, name, path):
        with closing(Pack(path)) as pack:
            homes = {
                each.registration.home.address: pack.find(each.registration.home.address)
                for each in cast.CALLERS
            }
        addresses = {
            address: {
                "area": it.area.code,
                "centre": it.area.centre,
                "town": it.town,
                "point": [it.lat, it.lon],
            }
            for address, it in homes.items()
        }
        files = {each.name: each.read_bytes() for each in sorted(path.iterdir()) if each.name[0] != "."}
        self._write_manifest(name, {"addresses": addresses})
        self._write(name, FILES, _archive(files), compressed=True)

    def _describe(self, name, path, secrets):
        folder = either_folder(path)
        with closing(folder.store()) as store, store.reading() as db:
            described = {"throwaway": {"store_key": THROWAWAY_KEY, "password": PASSWORD, **secrets}}
            if folder.role == "desk":
                found = dossiers.load(db, dossiers.DossierRow.select())
                real = (each for each in found if each.number and each.type)
                described["incidents"] = {each.number: str(duty_day.of(each.received)) for each in real}
            described["tables"] = {
                table: _rows(db, table) for table in db.get_tables() if "sqlite_" not in table
            }
        self._write_manifest(name, described)
        print(
            name, "has no rows in:", *(table for table, it in described["tables"].items() if not it["rows"])
        )

    def _files(self, folder):
        patterns = ("*.toml", seals.FILE, "keys/*.crt")
        found = sorted(file for pattern in patterns for file in folder.glob(pattern))
        files = {str(file.relative_to(folder)): file.read_bytes() for file in found}
        for store in folder.glob("*.db"):
            fixtures.export(store, THROWAWAY_KEY, clear := self._scratch / "clear", "")
            files[f"{store.stem}.clear"] = clear.read_bytes()
            clear.unlink()
        return files

    def _write_manifest(self, name, described):
        text = json.dumps({"notice": NOTICE, **described}, ensure_ascii=False, indent=1)
        self._write(name, MANIFEST, f"{text}\n".encode())

    def _write(self, name, file, content, *, compressed=False):
        self._require_harmless(content)
        (self._out / name).mkdir(parents=True, exist_ok=True)
        (self._out / name / file).write_bytes(lzma.compress(content) if compressed else content)

    def _require_harmless(self, content):
        for private in (self._scratch, CHECKOUT, sys.prefix, f"{Path.home()}/", "PRIVATE KEY"):
            if (at := content.find(str(private).encode())) >= 0:
                sys.exit(f"a fixture would hold {content[max(at - 200, 0) : at + 100]}")


def _rows(db, table):
    columns = [each.name for each in db.get_columns(table)]
    digests = fixtures.digests(db, table, columns)
    return {"columns": " ".join(columns), "rows": len(digests), "digests": " ".join(digests)}


def _archive(files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def main():
    target = fixtures.HERE / version("hinomi")
    if target.exists():
        sys.exit(f"{target} is there already, and a release's fixtures are never changed")
    with tempfile.TemporaryDirectory() as scratch:
        maker = Maker(Path(scratch), out := Path(scratch, "out"))
        maker.play()
        maker.keep()
        shutil.move(out, target)
    print(target)


if __name__ == "__main__":
    main()
