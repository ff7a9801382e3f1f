"""What is in a release's folder, and how a copy of each fixture is laid out for use."""

import hashlib
import json
import lzma
import tarfile
from contextlib import closing
from datetime import datetime
from pathlib import Path

from sqlcipher3 import dbapi2 as sqlcipher

HERE = Path(__file__).parent
MANIFEST, FILES, DUMP, BACKUP = "manifest.json", "files.tar.xz", "dump.sql.xz", "backup"
THROWAWAY_KEY = "7e57" * 16  # "test"


def releases():
    return sorted(each.name for each in HERE.iterdir() if each.name[0].isdigit())


def manifest(fixture):
    return json.loads((fixture / MANIFEST).read_text())


def unpack(fixture, target):
    """A store is kept in the clear, since it would not compress otherwise. Here it is encrypted again."""
    with tarfile.open(fixture / FILES) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none
        files.extractall(target)
    if key := manifest(fixture).get("throwaway", {}).get("store_key"):
        (target / "keys").mkdir(exist_ok=True)
        (target / "keys/store.key").write_text(key)
    for clear in target.glob("*.clear"):
        export(clear, "", clear.with_suffix(".db"), key)
        clear.unlink()
    return target


def dump(fixture):
    return lzma.decompress((fixture / DUMP).read_bytes()).decode()


def export(source, source_key, target, target_key):
    """With no key, a file is in the clear."""
    with closing(sqlcipher.connect(source)) as db:
        if source_key:
            db.execute(f"PRAGMA key = \"x'{source_key}'\"")
        db.execute("ATTACH ? AS copy KEY ?", (str(target), target_key and f"x'{target_key}'"))
        db.execute("SELECT sqlcipher_export('copy')").fetchall()


def digests(db, table, columns):
    """One for each row, of those columns alone, so that a later release may add its own."""
    names = ", ".join(f'"{name}"' for name in columns)
    rows = db.execute_sql(f'SELECT {names} FROM "{table}"').fetchall()
    written = (json.dumps(row, default=_as_text) for row in rows)
    return sorted(hashlib.sha256(each.encode()).hexdigest()[:8] for each in written)


def _as_text(value):
    return value.isoformat() if isinstance(value, datetime) else bytes(value).hex()
