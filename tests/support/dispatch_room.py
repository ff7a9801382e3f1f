"""A dispatch room on a real store, with the sample roster and a clock of its own, and no process."""

import secrets
from datetime import datetime, timedelta

from appliance.cli.demo import schematic
from appliance.desk.console.places import open_maps
from appliance.desk.dispatch import records, requests, rosters, sample
from appliance.desk.dispatch.clerk import Clerk, Room
from appliance.desk.dispatch.gazetteer import Gazetteer
from appliance.desk.dispatch.ledgers import filling
from appliance.desk.dispatch.ledgers.books import Books
from appliance.desk.dispatch.situations import Situations
from appliance.desk.journal import feed
from appliance.desk.pair import contents
from appliance.rules.call_events import Desk
from appliance.rules.dispatch import proposals, vigilance
from appliance.rules.dispatch.roster import KINDS, Station, Vehicle
from appliance.runtime import journal
from appliance.runtime.clock import JST
from appliance.runtime.errors import RefusedError
from tests.support.commands import prepare

CENTRE = "北大阪消防指令センター"
HONMACHI, SHONAI = "豊中市本町1-2-3", "豊中市庄内西町2-1-1"


def gazetteer(folder):
    schematic.write_sources(folder / "sources")
    prepare("geo", "import", folder / "pack", folder / "sources")
    return Gazetteer(*open_maps(folder / "pack"), CENTRE)


class DispatchRoom:
    def __init__(self, store, places, unit="a", *, furnished=True):
        self.store, self.now = store, datetime(2026, 6, 10, 12, tzinfo=JST)
        self.room = Room(Desk(centre="north", unit=unit), Situations(), places, unit.upper())
        store.write(lambda db: feed.sign_as(db, unit))
        if furnished:
            store.write(sample.load)

    def send(self, model, subject=None, *, terminal=False, event_id=None, **fields):
        """A second later. Returns the event's id."""
        self.now += timedelta(seconds=1)
        event_id = event_id or f"centre-north:{secrets.token_hex(8)}"
        request = model.model_validate({"id": event_id, "subject": subject or event_id, **fields})
        self.store.write(
            lambda db: Clerk(db, self.room, "夜勤", self.now, is_terminal=terminal).take(request)
        )
        return event_id

    def refusal(self, act, *arguments, **fields):
        try:
            act(*arguments, **fields)
        except RefusedError as error:
            return error.code
        return None

    def report(self, kind="急病", address=HONMACHI, purpose="災害", **values):
        incident = self.send(requests.Open, purpose=purpose)
        self.send(requests.Amend, incident, type=kind, address=address, values=values)
        return incident

    def order(self, incident, *names, command="出場指令", **fields):
        """With no names, the next alarm as it is proposed."""
        level = self.find(incident).level + 1
        names = names or (self.proposal(incident) if command in ("出場指令", "予告指令") else ())
        vehicles = [self.vehicle(name).vehicle.id for name in names]
        return self.send(
            requests.Order, incident, **{"command": command, "level": level, "vehicles": vehicles} | fields
        )

    def press(self, name, *statuses, **fields):
        """By radio, unless `terminal`."""
        for status in statuses:
            self.send(requests.Press, vehicle=self.vehicle(name).vehicle.id, status=status, **fields)

    def note(self, incident, form, /, **values):
        return self.send(requests.Note, incident, form=form, values=values)

    def answer_all(self, incident):
        for order, post in self.find(incident).awaited:
            self.send(requests.Acknowledge, incident, order=order.id, post=post.id)

    def save(self, kind, item_id=None, /, **values):
        def save(db):
            roster = rosters.read(db)
            rosters.save(db, roster, rosters.checked(roster, KINDS[kind], values, item_id))

        self.store.write(save)

    @property
    def situation(self):
        with self.store.reading() as db:
            return self.room.situations.read(db)

    def find(self, incident):
        with self.store.reading() as db:
            return records.find(db, incident)

    def vehicle(self, name):
        return self.situation.postures[self.situation.roster.named(Vehicle, name).id]

    def station(self, name):
        return self.situation.roster.named(Station, name)

    def proposal(self, incident):
        dossier = self.find(incident)
        return [each.vehicle.name for each in proposals.propose(self.situation, dossier, dossier.level + 1)]

    def concerns(self):
        return sorted((each.code, each.subject) for each in vigilance.concerns(self.situation))

    def ledger(self, form, day):
        with self.store.reading() as db:
            return filling.fill(Books(db, day), form)

    def events(self):
        with self.store.reading() as db:
            return [record.event for record in journal.after(db, 0)]

    def take(self, events):
        """As from the partner."""
        self.store.write(lambda db: [contents.take(db, event) for event in events])
