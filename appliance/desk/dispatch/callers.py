"""An incident's Net119 calls: reading them, and telling their callers how far help has come."""

from collections.abc import Iterator
from datetime import datetime

from peewee import Database

from appliance.desk.calls import records as call_records
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.desk.journal.feed import OWN
from appliance.rules import call_events, routing
from appliance.rules.call_events import CallerMessage, Desk, HelpReported
from appliance.rules.calls import Call
from appliance.rules.dispatch import net119, papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Amended, Merged, Scene
from appliance.rules.dispatch.roster import Roster
from appliance.rules.dispatch.situation import Situation
from appliance.rules.places import Fix, Point
from appliance.runtime import clock, journal
from appliance.runtime.events import Event, centre_origin, derived_id
from appliance.runtime.journal import Standing

EXACT_M = 100


def answered(call: Call, now: datetime) -> datetime:
    """When this centre took it up, which for a transfer is later than the first 受理."""
    return min(max([call.accepted_at or now, *(each.at for each in call.transfers)]), now)


def said(db: Database, call: Call) -> list[str]:
    history = (call_events.read(record.event.fields()) for record in journal.history(db, call.id))
    return [each.text for each in history if isinstance(each, CallerMessage) and not each.photo]


def scene(call: Call, gazetteer: Gazetteer, roster: Roster) -> Scene | None:
    """None where there is only a fix too coarse to send a vehicle by."""
    place = call.placed.place
    if address := place.saved or (None if place.pin else place.typed):
        return gazetteer.scene(roster, address.address, address.point, exact=False)
    point = place.pin or (call.moved.fix if call.moved else place.fix)
    accuracy_m = point.accuracy_m if isinstance(point, Fix) else 0
    if point is None or accuracy_m > routing.USABLE_ACCURACY_M:
        return None
    return gazetteer.scene(roster, "", Point(lat=point.lat, lon=point.lon), exact=accuracy_m <= EXACT_M)


def tell(db: Database, desk: Desk, dossier: Dossier, cause: str) -> None:
    """Only the unit that took the change does. Two that each went by their own state would argue for ever."""
    if isinstance(dossier.ending, Merged):
        return
    news = net119.help_for(dossier)
    for call in filter(None, (call_records.find(db, each) for each in dossier.calls)):
        if news != (call.help and call.help.help):
            event_id = derived_id(centre_origin(desk.centre), "help", call.id, cause, news)
            event = HelpReported(id=event_id, subject=call.id, at=clock.now(), by=desk, help=news)
            call_records.keep(db, desk, Event.of(event), Standing.OUTBOX)


def further_answers(db: Database, situation: Situation) -> Iterator[Event]:
    """What callers have answered since their incidents were made, for the crews to see."""
    for dossier in situation.dossiers:
        call = dossier.opened and dossier.opened.call and call_records.find(db, dossier.opened.call)
        if call and (answers := net119.answers(call)) != dossier.values.get(papers.ANSWERS):
            kind = None if dossier.type else net119.disaster_type(call, situation.roster)
            event_id, now = derived_id(f"{OWN}dispatch", call.id, answers, dossier.turn), clock.now()
            envelope = {
                "id": event_id,
                "subject": dossier.id,
                "at": now,
                "when": now,
                "turn": dossier.turn + 1,
            }
            yield Event.of(Amended(**envelope, by="Net119", values={papers.ANSWERS: answers}, type=kind))
