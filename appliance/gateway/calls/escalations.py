"""The event by which a call rings at one more centre."""

from peewee import Database

from appliance.gateway.fleet import centres
from appliance.gateway.register import callers
from appliance.rules import escalation
from appliance.rules.call_events import Escalated, Party
from appliance.rules.calls import Call
from appliance.runtime import clock
from appliance.runtime.events import GATEWAY, derived_id


def next_step(db: Database, call: Call) -> Escalated:
    caller = callers.find(db, call.caller)
    home = caller.centre if caller else None
    to, alert = escalation.next_step(call, centres.with_backups(db, call.ringing_at[0], home), home)
    return Escalated(
        id=derived_id(GATEWAY, "escalated", call.id, call.ring, call.ringing_at),
        subject=call.id,
        at=clock.now(),
        ring=call.ring,
        to=Party(id=to.id, name=to.name) if to else None,
        alert=alert,
    )
