"""Photos in the encrypted store, each under the id of its message."""

from peewee import BlobField, Database, Model, TextField

PER_CALL = 30


class PhotoRow(Model):
    id = TextField(primary_key=True)
    call = TextField()
    jpeg = BlobField()

    class Meta:
        table_name = "photo"


def add(db: Database, call_id: str, photo_id: str, jpeg: bytes) -> None:
    PhotoRow.insert(id=photo_id, call=call_id, jpeg=jpeg).on_conflict_ignore().execute(db)


def count(db: Database, call_id: str) -> int:
    return int(PhotoRow.select().where(PhotoRow.call == call_id).count(db))


def find(db: Database, call_id: str, photo_id: str) -> bytes | None:
    row = PhotoRow.select().where((PhotoRow.id == photo_id) & (PhotoRow.call == call_id)).first(db)
    return bytes(row.jpeg) if row else None
