"""What a token in a URL lets its holder do."""

from dataclasses import dataclass, field
from datetime import datetime

from peewee import Database, Model, TextField

from appliance.gateway.calls import records
from appliance.gateway.register import callers, devices
from appliance.gateway.register.callers import Caller, CallerRow
from appliance.gateway.register.devices import DeviceRow
from appliance.rules.calls import Call
from appliance.runtime import clock, tokens
from appliance.runtime.errors import RefusedError
from appliance.runtime.statements import Blank, Statement


class CallbackRow(Model):
    digest = TextField(primary_key=True)
    caller = TextField()
    call = TextField()
    expires_at = TextField()

    class Meta:
        table_name = "callback"


@dataclass(frozen=True)
class Pass:
    caller: Caller
    token: str = field(repr=False)
    only_call: str | None = None  # it opens one call, and can place none

    def covers(self, caller_id: str, call_id: str) -> bool:
        return caller_id == self.caller.id and self.only_call in (None, call_id)

    def require(self, call: Call | None) -> Call:
        # One answer for both, so that nobody can probe for others' calls.
        if call is None or not self.covers(call.caller, call.id):
            raise RefusedError("no-such-call", "you have no such call")
        return call


class BarredError(RefusedError):
    """A URL that we issued, but which is `suspended` or `revoked`. Its holder is told why."""

    def __init__(self, code: str, why: str, department: str | None) -> None:
        super().__init__(code, f"this personal URL is {code}: {why}")
        self.why = f"{code}-{why}"
        self.department = department


def issue_for_call(db: Database, caller_id: str, call_id: str, expires: datetime) -> str:
    unfinished = records.CallRow.select(records.CallRow.id).where(
        records.CallRow.status.in_(records.UNFINISHED)
    )
    spent = (CallbackRow.expires_at < clock.sortable(clock.now())) & CallbackRow.call.not_in(unfinished)
    CallbackRow.delete().where(spent).execute(db)
    token = tokens.new_token()
    CallbackRow.insert(
        digest=tokens.digest(token), caller=caller_id, call=call_id, expires_at=clock.sortable(expires)
    ).execute(db)
    return token


def cancel_for_calls(db: Database, caller_id: str) -> None:
    CallbackRow.delete().where(CallbackRow.caller == caller_id).execute(db)


@Statement
def _holder(digest: Blank) -> object:
    holders = CallerRow.select(*callers.COLUMNS).join(DeviceRow, on=DeviceRow.caller == CallerRow.id)
    return holders.where(DeviceRow.digest == digest)


def find(db: Database, token: str, *, admitted: bool = False) -> Pass | None:
    """None for a token that was never ours. One that is barred raises `BarredError`.

    A mailed link that was `admitted` in time does not run out in mid-chat.
    """
    if caller := next(map(callers.from_columns, _holder(db, tokens.digest(token))), None):
        if caller.suspension is None:
            return Pass(caller, token)
        # A suspension never cuts off a call that is going on.
        if call_id := records.unfinished_id(db, caller.id):
            return Pass(caller, token, call_id)
        raise BarredError("suspended", caller.suspension.reason, caller.department)
    if revoked := devices.revocation(db, token):
        caller = callers.find(db, revoked[0])
        raise BarredError("revoked", revoked[1], caller.department if caller else None)
    row = CallbackRow.select().where(CallbackRow.digest == tokens.digest(token)).first(db)
    caller = callers.find(db, row.caller) if row else None
    if caller is None:
        return None
    in_time = row.expires_at > clock.sortable(clock.now())
    going_on = admitted and records.unfinished_id(db, caller.id) == row.call
    return Pass(caller, token, row.call) if in_time or going_on else None
