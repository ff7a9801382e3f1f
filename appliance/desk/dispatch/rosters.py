"""The roster on disk, where both units hold it."""

import json
import logging
from collections.abc import Iterator, Mapping
from itertools import count

from peewee import Database, IntegerField, Model, TextField, fn
from pydantic import ValidationError

from appliance.desk.dispatch import stamps
from appliance.desk.journal.tables import SharedTable
from appliance.rules.dispatch import forms
from appliance.rules.dispatch.forms import FormError, Values
from appliance.rules.dispatch.roster import KINDS, MOST, NAME, Item, Roster
from appliance.runtime.events import derived_id

log = logging.getLogger(__name__)


class RosterRow(Model):
    id = TextField(primary_key=True)
    kind = TextField()
    position = IntegerField()
    data = TextField()  # its values by label

    class Meta:
        table_name = "roster"


SHARED = SharedTable(
    RosterRow,
    # Changed on one unit and deleted on the other, it stays.
    rank=lambda row: row is not None,
    can_conflict=True,
    then=lambda db: stamps.renew(db, stamps.ROSTER),
)


def read(db: Database) -> Roster:
    def items() -> Iterator[Item]:
        for row in RosterRow.select().order_by(RosterRow.position, RosterRow.id).execute(db):
            try:
                yield KINDS[row.kind].of(row.id, json.loads(row.data))
            except (KeyError, ValidationError):
                log.warning("the roster's %s is of a later release", row.id)

    return Roster(tuple(items()))


def checked(roster: Roster, model: type[Item], typed: Mapping[str, str], item_id: str | None = None) -> Item:
    """What `save` would store: over the item with that id, or else over the one with the same name."""
    item = model.of("", model.form().with_lists(roster.lists).read(typed))
    item.check(roster)
    namesake = roster.named(model, item.label)
    if item_id is not None and namesake and namesake.id != item_id:
        raise FormError(NAME if NAME in model.form().labels else model.form().labels[0], "name-taken")
    if not (item_id or namesake) and len(roster.every(model)) >= MOST:
        raise FormError(model.title, "too-many")
    return item.model_copy(update={"id": item_id or (namesake.id if namesake else _new_id(roster, item))})


def save(db: Database, roster: Roster, item: Item) -> None:
    """Whatever names it follows a change of its name."""
    _put(db, item, item.values())
    if (before := roster.find(type(item), item.id)) and before.label != item.label:
        for user, label in roster.users_of(before):
            _put(db, user, user.values() | {label: item.label})


def delete(db: Database, roster: Roster, item: Item) -> None:
    if users := roster.users_of(item):
        raise FormError(users[0][0].label, "in-use")
    RosterRow.delete().where(RosterRow.id == item.id).execute(db)
    _changed(db, item.id)


def _put(db: Database, item: Item, values: Values) -> None:
    row = RosterRow.select().where(RosterRow.id == item.id).first(db)
    position = row.position if row else (RosterRow.select(fn.MAX(RosterRow.position)).scalar(db) or 0) + 1
    # Blanks of a later release are passed on.
    data = json.dumps((json.loads(row.data) if row else {}) | values, ensure_ascii=False)
    RosterRow.insert(id=item.id, kind=item.kind, position=position, data=data).on_conflict_replace().execute(
        db
    )
    _changed(db, item.id)


def _changed(db: Database, item_id: str) -> None:
    SHARED.share(db, item_id)
    stamps.renew(db, stamps.ROSTER)


def _new_id(roster: Roster, item: Item) -> str:
    """From its first name, so that what both units add while apart is one thing and not two."""
    ids = (derived_id(item.kind, forms.key(item.label), salt).replace(":", "-")[:24] for salt in count())
    return next(each for each in ids if roster.find(Item, each) is None)
