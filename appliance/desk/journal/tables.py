"""Tables whose rows both units hold. Whoever changes a row then shares it, in the same transaction."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from peewee import Database, Model

from appliance.desk.journal import values
from appliance.desk.journal.values import Topic, Value


class SharedTable:
    def __init__(
        self,
        model: type[Model],
        *,
        local: Mapping[str, Callable[[Database, str], object]] | None = None,
        rank: Callable[[Value], int] = lambda _: 0,
        can_conflict: bool = False,
        then: Callable[[Database], object] = lambda _: None,
    ) -> None:
        """`local` gives a new row the columns that are not shared. `then` follows a change by the partner."""
        self._model: Any = model
        meta: Any = model._meta
        self._key = meta.primary_key
        self._local = local or {}
        self._columns: Sequence[str] = [
            name for name in meta.sorted_field_names if name not in (self._key.name, *self._local)
        ]
        self._then = then
        self.topic = Topic(meta.table_name, self._enforce, rank, can_conflict)

    def share(self, db: Database, *keys: str) -> None:
        """Tell the partner how these rows now stand, or that they are gone."""
        for key in keys:
            row, shared = self._row(db, key), values.find(db, self.topic, key)
            # Columns of a later release are passed on.
            value = None if row is None else (shared or {}) | row
            if value != shared:
                values.put(db, self.topic, key, value)

    def share_all(self, db: Database) -> None:
        """For rows that an earlier release wrote."""
        present = (key for (key,) in self._model.select(self._key).tuples().execute(db))
        self.share(db, *{*present, *values.keys(db, self.topic)})

    def _row(self, db: Database, key: str) -> Value:
        columns = (getattr(self._model, name) for name in self._columns)
        row: Value = self._model.select(*columns).where(self._key == key).dicts().first(db)
        return row

    def _enforce(self, db: Database, key: str, value: Value) -> None:
        before = self._row(db, key)
        row = value and {name: value[name] for name in self._columns if name in value}
        if row == before:
            return
        if row is None:
            self._model.delete().where(self._key == key).execute(db)
        elif before is None:
            own = {name: first(db, key) for name, first in self._local.items()}
            self._model.insert(row | own | {self._key.name: key}).execute(db)
        else:
            self._model.update(row).where(self._key == key).execute(db)
        self._then(db)
