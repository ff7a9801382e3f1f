"""The centre table."""

from peewee import BooleanField, Database, Model, TextField

from appliance.rules.routing import Centre
from appliance.runtime.errors import InputError


class CentreRow(Model):
    id = TextField(primary_key=True)
    name = TextField()
    net119 = BooleanField()
    backup = TextField(null=True)

    class Meta:
        table_name = "centre"


def every(db: Database) -> dict[str, Centre]:
    return {row.id: _centre(row) for row in CentreRow.select().order_by(CentreRow.id).execute(db)}


def find(db: Database, centre_id: str) -> Centre | None:
    row = CentreRow.select().where(CentreRow.id == centre_id).first(db)
    return _centre(row) if row else None


def with_backups(db: Database, *centre_ids: str | None) -> dict[str, Centre]:
    named_ones = list(filter(None, (find(db, each or "") for each in centre_ids)))
    backups = filter(None, (find(db, centre.backup or "") for centre in named_ones))
    return {centre.id: centre for centre in (*named_ones, *backups)}


def require(db: Database, centre_id: str) -> Centre:
    if centre := find(db, centre_id):
        return centre
    raise InputError(f"there is no centre {centre_id!r}: see `hinomi centre list`")


def named(db: Database, name: str | None) -> Centre | None:
    """The department table knows centres by name alone."""
    row = CentreRow.select().where(CentreRow.name == name).first(db) if name else None
    return _centre(row) if row else None


def save(db: Database, centre: Centre) -> None:
    namesake = named(db, centre.name)
    if namesake and namesake.id != centre.id:
        raise InputError(f"the centre {namesake.id!r} is already named {centre.name}")
    if centre.backup == centre.id:
        raise InputError("a centre cannot be its own backup")
    if centre.backup:
        require(db, centre.backup)
    CentreRow.insert(centre.model_dump()).on_conflict(
        conflict_target=[CentreRow.id], preserve=[CentreRow.name, CentreRow.net119, CentreRow.backup]
    ).execute(db)


def remove(db: Database, centre_id: str) -> None:
    require(db, centre_id)
    if backed := [centre.id for centre in every(db).values() if centre.backup == centre_id]:
        raise InputError(f"{centre_id!r} is the backup of {', '.join(backed)}: give those another first")
    CentreRow.delete().where(CentreRow.id == centre_id).execute(db)


def _centre(row: CentreRow) -> Centre:
    return Centre(id=row.id, name=row.name, net119=row.net119, backup=row.backup)
