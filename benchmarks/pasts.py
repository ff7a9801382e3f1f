"""Years of records, as copies of a few that the product made. One at a time through it would take hours."""

import hashlib
import json
import random
import re
from datetime import datetime, timedelta

from appliance.desk.dispatch import records, stamps
from appliance.desk.dispatch.records import DossierRow, MarkRow
from appliance.rules.dispatch import duty_day
from appliance.runtime import clock, journal

BATCH = 1000
_ID = re.compile(r"(?<=:)[0-9a-f]{16,}\b")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)")


class Pattern:
    """Rows by table. A copy has ids and times of its own, and is otherwise the same."""

    def __init__(self, rows, began):
        self._began, text = began, json.dumps(rows, ensure_ascii=False)
        self._ids, self._times = (sorted(set(each.findall(text))) for each in (_ID, _TIME))
        self._parts = re.split(f"({_ID.pattern}|{_TIME.pattern})", text)

    def copy(self, number, began):
        own = {each: hashlib.md5(f"{number}{each}".encode()).hexdigest() for each in self._ids}
        shift = began - self._began
        own |= {each: clock.sortable(datetime.fromisoformat(each) + shift) for each in self._times}
        parts = self._parts.copy()
        parts[1::2] = map(own.get, parts[1::2])
        return json.loads("".join(parts))


def add_calls(store, call_id, count, days):
    """That call again and again, in the gateway's store or a desk's. The feeds' ends stay where they were."""
    with store.reading() as db:
        rows = _journal_of(db, call_id) | {"call": _rows(db, "call", "id = ?", call_id)}
        rows |= {
            name: _rows(db, name, "call = ?", call_id) for name in {"tally", "search"} & {*db.get_tables()}
        }
        pattern = Pattern(rows, journal.find(db, call_id).event.at)
    start, step = clock.now() - timedelta(days=days), timedelta(days=days - 1) / count
    _fill(store, count, lambda number: pattern.copy(number, start + number * step))


def add_incidents(store, count, start):
    """The demo's own, from then until this duty day. Returns how many events they have."""
    end = duty_day.start(duty_day.of(clock.now()))
    with store.reading() as db:
        latest = records.load(db, records.in_span(duty_day.Span(*[end.date() - duty_day.DAY] * 2), "災害"))
        # As in a real year, most are for an ambulance.
        patterns = [
            _incident(db, each) for each in latest for _ in range(6 if each.category == "救急" else 1)
        ]
    step = (end - timedelta(hours=3) - start) / count

    def copy(number):
        received = start + number * step
        rows, day = patterns[number % len(patterns)].copy(number, received), duty_day.of(received)
        rows[DossierRow._meta.table_name][0].update(
            day=day.isoformat(), hour=duty_day.hour(received), serial=day.year * records.YEAR + number
        )
        return rows

    events = _fill(store, count, copy)
    store.write(lambda db: stamps.renew(db, stamps.RECORDS, journal.counted(db, "position")))
    return events


def add_callers(store, models, count):
    """Namesakes of the callers with these ids, each with a device."""
    with store.reading() as db:
        keys = {"caller": "id", "device": "caller", "listing": "caller"}
        found = [
            {table: _rows(db, table, f"{key} = ?", each)[0] for table, key in keys.items()} for each in models
        ]
    dice = random.Random(119)

    def copy(number):
        model, own = found[number % len(found)], f"{dice.getrandbits(48):012x}"
        caller, device, listing = model.values()
        return {
            "caller": [
                caller | {"id": own, "registration": caller["registration"].replace(caller["id"], own)}
            ],
            "device": [device | {"caller": own, "digest": f"{dice.getrandbits(256):064x}"}],
            "listing": [
                listing
                | {"caller": own, "words": listing["words"].replace(caller["id"], own)}
                | {"revision": listing["revision"] + 1 + number // len(found)}
            ],
        }

    _fill(store, count, copy)


def _incident(db, dossier):
    row, marks = records.index_of(dossier, "")
    indexed = {DossierRow._meta.table_name: [row], MarkRow._meta.table_name: list(marks)}
    return Pattern(_journal_of(db, dossier.id) | indexed, dossier.received)


def _journal_of(db, subject):
    return {
        "event": _rows(db, "event", "subject = ? ORDER BY position", subject),
        "entry": _rows(
            db, "entry", "event IN (SELECT id FROM event WHERE subject = ?) ORDER BY seq", subject
        ),
    }


def _rows(db, table, which, value):
    cursor = db.execute_sql(f'SELECT * FROM "{table}" WHERE {which}', (value,))
    return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor]


def _fill(store, count, copy):
    """Returns the number of events."""
    store.write(lambda db: db.execute_sql("PRAGMA cache_size = -4000000"))
    events = 0
    for first in range(0, count, max(BATCH, count // 8)):  # each commit writes out much of every index
        numbers = range(first, min(first + max(BATCH, count // 8), count))
        events += store.write(lambda db, numbers=numbers: _insert(db, map(copy, numbers)))
    store.scrub()
    return events


def _insert(db, copies):
    """Each goes before all that the store holds, so no reader's cursor is put out."""
    tables, first = {}, {}

    def place(series, query, *values):
        if series not in first:
            first[series] = min(db.execute_sql(query, values).fetchone()[0] or 0, 0)
        first[series] -= 1
        return first[series]

    for rows in copies:
        for row in reversed(rows.get("event", ())):
            row["position"] = place("", "SELECT min(position) FROM event WHERE standing = 'settled'")
        for row in reversed(rows.get("entry", ())):
            row["seq"] = place(row["feed"], "SELECT min(seq) FROM entry WHERE feed = ?", row["feed"])
        for table, some in rows.items():
            tables.setdefault(table, []).extend(some)
    for table, rows in tables.items():
        columns, blanks = ", ".join(f'"{name}"' for name in rows[0]), ", ".join("?" * len(rows[0]))
        statement = f'INSERT INTO "{table}" ({columns}) VALUES ({blanks})'
        db.connection().executemany(statement, (tuple(row.values()) for row in rows))
    return len(tables.get("event", ()))
