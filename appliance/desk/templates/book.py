"""The centre's templates: the starting set, overlaid with what its dispatchers have changed."""

from peewee import BigIntegerField, Database, Model, TextField, fn

from appliance.desk.calls.records import CONSOLE_FEED
from appliance.desk.journal import feed
from appliance.desk.journal.tables import SharedTable
from appliance.rules.call_events import Dispatcher
from appliance.rules.facts import Fact, Slug
from appliance.rules.templates import MOST, STARTERS, Template
from appliance.runtime import clock, journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft, Event, centre_origin
from appliance.runtime.journal import Standing
from appliance.runtime.link.protocol import parse

KIND = "template.edited"


class Edit(Fact):
    template: Slug
    to: Template | None  # None removes it


class TemplateRow(Model):
    id = TextField(primary_key=True)
    position = BigIntegerField()
    data = TextField(null=True)

    class Meta:
        table_name = "template"


def _tell_consoles(db: Database) -> None:
    """Of a change that was made on the other unit."""
    notice = Event(id=f"{feed.OWN}:templates", kind=KIND, subject=f"{feed.OWN}:templates", at=clock.now())
    journal.put(db, notice, Standing.SETTLED)
    journal.publish(db, CONSOLE_FEED, notice.id)


SHARED = SharedTable(TemplateRow, can_conflict=True, then=_tell_consoles)


def subject(centre: str) -> str:
    return f"{centre_origin(centre)}:templates"


def every(db: Database) -> list[Template]:
    book: dict[str, Template | None] = {template.id: template for template in STARTERS}
    for row in TemplateRow.select().order_by(TemplateRow.position, TemplateRow.id).execute(db):
        book[row.id] = Template.model_validate_json(row.data) if row.data else None
    return [template for template in book.values() if template]


def edit(db: Database, dispatcher: Dispatcher, draft: Draft) -> None:
    change = parse(Edit, draft.fields())
    if change.to and change.to.id != change.template:
        raise RefusedError("malformed", "a template keeps its id")
    ids = {template.id for template in every(db)}
    if change.to and change.template not in ids and len(ids) >= MOST:
        raise RefusedError("too-many", f"a centre has at most {MOST} templates")
    last = TemplateRow.select(fn.MAX(TemplateRow.position)).scalar(db) or 0
    TemplateRow.insert(
        id=change.template, position=last + 1, data=change.to.model_dump_json() if change.to else None
    ).on_conflict(conflict_target=[TemplateRow.id], preserve=[TemplateRow.data]).execute(db)
    SHARED.share(db, change.template)
    # The centre owns its templates, so the event is settled here and goes to no gateway.
    envelope = {
        "id": draft.id,
        "kind": KIND,
        "subject": subject(dispatcher.centre),
        "at": clock.now(),
    }
    event = Event.model_validate(
        {**envelope, "by": dispatcher.model_dump(), **change.model_dump(mode="json")}
    )
    journal.put(db, event, Standing.SETTLED)
    journal.publish(db, CONSOLE_FEED, event.id)
