"""Personal URLs, one for each device. Only their hashes are stored."""

from datetime import datetime
from typing import cast

from peewee import Database, Model, TextField, fn

from appliance.rules.register import DEVICES, Device, RevokedFor
from appliance.runtime import clock, tokens
from appliance.runtime.errors import RefusedError
from appliance.runtime.statements import Blank, Statement

_ID_CHARS = 12  # of the hash: enough to name a device, and no help in finding its URL


class DeviceRow(Model):
    digest = TextField(primary_key=True)
    caller = TextField()
    issued_at = TextField()
    label = TextField(null=True)
    used_at = TextField(null=True)

    class Meta:
        table_name = "device"


class RevokedRow(Model):
    """A table apart, so that no earlier release can take a revoked URL for a good one."""

    digest = TextField(primary_key=True)
    caller = TextField()
    label = TextField()
    issued_at = TextField()
    revoked_at = TextField()
    reason = TextField()

    class Meta:
        table_name = "revoked"


def personal_path(token: str) -> str:
    return f"/c/{token}"


def device_id(token: str) -> str:
    return tokens.digest(token)[:_ID_CHARS]


def issue(db: Database, caller_id: str, label: str = "", token: str | None = None) -> str:
    """Returns the token, which cannot be shown again."""
    if counts(db, [caller_id]).get(caller_id, 0) >= DEVICES:
        raise RefusedError("too-many-devices", f"a caller has at most {DEVICES} devices: revoke one first")
    token = token or tokens.new_token()
    DeviceRow.insert(
        digest=tokens.digest(token), caller=caller_id, issued_at=clock.sortable(clock.now()), label=label
    ).execute(db)
    return token


@Statement
def _owner(token_digest: Blank) -> object:
    return DeviceRow.select(DeviceRow.caller).where(DeviceRow.digest == token_digest)


def owner(db: Database, token: str) -> str | None:
    rows = _owner(db, tokens.digest(token))
    return str(rows[0][0]) if rows else None


def revocation(db: Database, token: str) -> tuple[str, RevokedFor] | None:
    """Whose the URL was, and why it is no longer."""
    row = RevokedRow.select().where(RevokedRow.digest == tokens.digest(token)).first(db)
    return (row.caller, cast(RevokedFor, row.reason)) if row else None


def of_caller(db: Database, caller_id: str) -> list[Device]:
    """Those in use, then the revoked."""
    live = DeviceRow.select().where(DeviceRow.caller == caller_id).order_by(DeviceRow.issued_at)
    gone = RevokedRow.select(RevokedRow, RevokedRow.reason.alias("revoked_for")).where(
        RevokedRow.caller == caller_id
    )
    rows = [*live.dicts().execute(db), *gone.order_by(RevokedRow.revoked_at.desc()).dicts().execute(db)]
    return [
        Device.model_validate(row | {"id": row["digest"][:_ID_CHARS], "label": row["label"] or ""})
        for row in rows
    ]


def counts(db: Database, caller_ids: list[str]) -> dict[str, int]:
    query = DeviceRow.select(DeviceRow.caller, fn.COUNT(DeviceRow.digest)).where(
        DeviceRow.caller.in_(caller_ids)
    )
    return dict(query.group_by(DeviceRow.caller).tuples().execute(db))


def revoke(db: Database, caller_id: str, device: str, reason: RevokedFor) -> None:
    for row in list(DeviceRow.select().where(DeviceRow.caller == caller_id).execute(db)):
        if row.digest[:_ID_CHARS] == device:
            _retire(db, row, reason)


def withdraw_all(db: Database, caller_id: str) -> None:
    """Only the hashes stay, so that each URL can still say why it does not work."""
    for row in list(DeviceRow.select().where(DeviceRow.caller == caller_id).execute(db)):
        _retire(db, row, "withdrawn")
    RevokedRow.update(label="").where(RevokedRow.caller == caller_id).execute(db)


def forget_revoked(db: Database, before: datetime) -> int:
    return int(RevokedRow.delete().where(RevokedRow.revoked_at < clock.sortable(before)).execute(db))


def note_use(db: Database, token_digest: str, at: datetime) -> None:
    DeviceRow.update(used_at=clock.sortable(at)).where(DeviceRow.digest == token_digest).execute(db)


def _retire(db: Database, row: DeviceRow, reason: RevokedFor) -> None:
    DeviceRow.delete().where(DeviceRow.digest == row.digest).execute(db)
    RevokedRow.insert(
        digest=row.digest,
        caller=row.caller,
        label=row.label or "",
        issued_at=row.issued_at,
        revoked_at=clock.sortable(clock.now()),
        reason=reason,
    ).execute(db)
