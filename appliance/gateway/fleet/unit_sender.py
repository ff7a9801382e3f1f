"""What a centre may do to a call."""

from collections.abc import Mapping
from dataclasses import dataclass

from peewee import Database

from appliance.gateway.fleet import centres
from appliance.rules.call_events import KINDS, DeskEvent, Transferred
from appliance.rules.calls import Call
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Event, centre_origin
from appliance.runtime.link.protocol import parse


@dataclass(frozen=True)
class UnitSender:
    centre: str

    @property
    def origin(self) -> str:
        return centre_origin(self.centre)

    def vouch(self, db: Database, fields: Mapping[str, object], call: Call | None) -> Event:
        if call is None or self.centre not in call.centres:
            raise RefusedError("no-such-call", "this centre has no such call")
        event = parse(Event, fields)
        # A kind that we do not know comes from a later release, and is passed on.
        model = KINDS.get(event.kind, DeskEvent)
        typed = parse(model, fields) if issubclass(model, DeskEvent) else None
        if typed is None or typed.by.centre != self.centre:
            raise RefusedError("forbidden", "a unit speaks for its own centre alone")
        if isinstance(typed, Transferred):
            target = centres.find(db, typed.to.id)
            if target is None or not target.net119:
                raise RefusedError("no-such-centre", "that centre does not take Net119 calls")
            return Event.model_validate({**fields, "to": {"id": target.id, "name": target.name}})
        return event
