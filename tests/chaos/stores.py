"""What a machine's store holds, read with plain SQL and none of the product's code."""

import json
from contextlib import closing, suppress
from typing import NamedTuple

from sqlcipher3 import dbapi2 as sqlcipher

# The rest are a desk's settings and logbooks.
_EVENTS = """
    SELECT standing, data FROM event WHERE subject LIKE 'caller-%' OR data ->> 'kind' LIKE 'dispatch.%'
    ORDER BY position
"""
_FEEDS = "SELECT feed, event FROM entry WHERE feed LIKE 'centre/%' OR feed = 'pair' ORDER BY feed, seq"


class Contents(NamedTuple):
    events: list  # in the order in which they were stored, each with its `standing`
    calls: dict  # the state of each, as it is shown
    incidents: dict  # each one's row in the index that lists and reports are made from
    feeds: dict  # the ids in each
    damage: str = ""


def read(folder):
    try:
        with closing(_open(folder)) as db:
            db.execute("BEGIN")
            events = [json.loads(data) | {"standing": standing} for standing, data in db.execute(_EVENTS)]
            calls = {key: json.loads(state) for key, state in db.execute("SELECT id, state FROM call")}
            feeds = {}
            for feed, event in db.execute(_FEEDS):
                feeds.setdefault(feed, []).append(event)
            (finding,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            return Contents(events, calls, _incidents(db), feeds, "" if finding == "ok" else finding)
    except (sqlcipher.Error, OSError) as error:
        return Contents([], {}, {}, {}, str(error))


def empty_log(folder):
    """Checkpoint the write-ahead log, as the product does after it erases something."""
    with suppress(sqlcipher.OperationalError), closing(_open(folder)) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()


def _incidents(db):
    if not db.execute("SELECT 1 FROM sqlite_master WHERE name = 'dossier'").fetchone():
        return {}
    rows = db.execute("SELECT * FROM dossier")
    names = [column[0] for column in rows.description]
    # The stamp is only for a unit's own cache.
    return {row[0]: {k: v for k, v in zip(names, row, strict=True) if k != "stamp"} for row in rows}


def _open(folder):
    path = folder / ("gateway.db" if (folder / "gateway.toml").exists() else "desk.db")
    key = (folder / "keys" / "store.key").read_text().strip()
    db = sqlcipher.connect(f"{path.as_uri()}?mode=rw", uri=True, isolation_level=None, timeout=1)
    db.execute(f'''PRAGMA key = "x'{key}'"''')
    db.execute("PRAGMA cipher_log_level = NONE")
    return db
