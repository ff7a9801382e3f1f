"""What the link's targets share: the server's part, and a real store that is put back for each example."""

import json
from graphlib import TopologicalSorter

from appliance.runtime.errors import RefusedError
from appliance.runtime.journal import Cursor
from appliance.runtime.link import protocol
from appliance.runtime.postgres import schema


def over_the_wire(message):
    """Socket.IO's JSON has NaN, and escapes that leave half a character."""
    return json.loads(json.dumps(message))


def shown(page):
    """As a browser's stricter JSON must take it."""
    size = len(json.dumps(page.model_dump(), allow_nan=False, ensure_ascii=False).encode())
    assert size < protocol.FRAME_BYTES
    return page.body


def is_refused(act, *arguments):
    try:
        act(*arguments)
    except RefusedError as error:
        reason = error.reason
    else:
        return False
    assert 0 < len(reason) < 2000
    return True


def follow(service, peer, raw):
    """As the server does with `follow`."""
    shown(service.page(peer, None if raw is None else protocol.parse(Cursor, over_the_wire(raw))))


def signal(service, peer, raw):
    service.take_signal(peer, protocol.parse_signal(over_the_wire(raw)))


class Contents:
    """A store's rows as they were at first."""

    def __init__(self, store):
        self._store = store
        with store.reading() as db:
            tables = set(db.get_tables()) - {schema.TURN, "sqlite_sequence"}  # these two only count
            tables -= {name for name in tables if name.endswith("_migration")}
            needs = {name: {key.dest_table for key in db.get_foreign_keys(name)} for name in tables}
            order = TopologicalSorter(needs).static_order()
            self._columns = {name: [each.name for each in db.get_columns(name)] for name in order}
        self._first = self.now()

    def now(self):
        with self._store.reading() as db:
            return {name: set(db.execute_sql(f'SELECT * FROM "{name}"')) for name in self._columns}

    def are_untouched(self):
        return self.now() == self._first

    def put_back(self):
        def refill(db):
            for name in reversed(changed):
                db.execute_sql(f'DELETE FROM "{name}"')
            for name in changed:
                columns = self._columns[name]
                marks = ", ".join([db.param] * len(columns))
                db.cursor().executemany(f'INSERT INTO "{name}" VALUES ({marks})', list(self._first[name]))

        # Again for any table whose rows went along with another's.
        while changed := [name for name, rows in self.now().items() if rows != self._first[name]]:
            self._store.write(refill)

    def submit(self, service, peer, raw):
        """Whether it was stored. Any error but a refusal would have its sender try again for ever."""
        (receipt,) = service.submit(peer, [over_the_wire(raw)])
        assert receipt.outcome in ("stored", "refused")
        if receipt.outcome == "refused":
            assert self.are_untouched()
            return False
        after = self.now()
        assert service.submit(peer, [over_the_wire(raw)]) == [receipt]
        assert self.now() == after, "a repeat has no second effect"
        return True
