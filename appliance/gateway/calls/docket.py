"""Calls as they stand in one transaction: as stored, then with what is unstored, then with what is new."""

from collections.abc import Callable
from typing import NamedTuple

from peewee import Database

from appliance.gateway.calls import crossings, records
from appliance.gateway.calls.crossings import Crossing
from appliance.gateway.calls.unstored import Tray, Unstored
from appliance.rules import call_events, call_flow
from appliance.rules.call_events import CallEvent
from appliance.rules.calls import Call
from appliance.runtime import journal
from appliance.runtime.events import Draft, Event
from appliance.runtime.journal import Standing

ProviderOf = Callable[[str], str | None]
"""The other provider that serves a centre now."""


class Case(NamedTuple):
    call: Call
    crossing: Crossing

    @property
    def feeds(self) -> list[str]:
        return records.feeds(self.call, self.crossing)


class Change(NamedTuple):
    event: Event
    typed: CallEvent
    before: Case | None
    after: Case
    standing: Standing

    def unstored(self) -> Unstored:
        feeds = () if self.standing is Standing.OUTBOX else tuple(self.after.feeds)
        return Unstored(
            event=self.event, standing=self.standing, owner=self.after.crossing.owner, feeds=feeds
        )


class Docket:
    def __init__(self, db: Database, tray: Tray, provider_of: ProviderOf | None) -> None:
        self.db = db
        self.changes: dict[str, Change] = {}  # those that the store lacks, in order
        self.replayed: list[Unstored] = []
        self.cases: dict[str, Case | None] = {}
        self._standings: dict[str, Standing | None] = {}
        self._tray = tray
        self._provider_of = provider_of

    def find(self, call_id: str) -> Case | None:
        if call_id not in self.cases:
            call = records.find(self.db, call_id)
            crossing = crossings.find(self.db, call_id) if call and self._provider_of else crossings.NONE
            self.cases[call_id] = Case(call, crossing) if call else None
            unstored = self._tray.of(call_id)
            self._standings |= journal.standings(self.db, [each.event.id for each in unstored])
            for each in unstored:
                self.replayed.append(each)
                if self.is_news(each.event, each.standing):
                    self.add(each.event, each.standing, each.owner)
        return self.cases[call_id]

    def shown(self, call_id: str) -> Case | None:
        """As a desk has it, which includes what the owner of a guest call could not store."""
        case = self.find(call_id)
        for each in self._tray.rumours_of(call_id):
            if self.is_news(each.event):
                case = self.after(case, call_events.read(each.event.fields()), each.owner)
        return case

    def is_news(self, event: Draft, standing: Standing = Standing.SETTLED) -> bool:
        """An event that was only on its way to its owner is news again when it comes back settled."""
        self.find(event.subject)
        if event.id not in self._standings:
            record = journal.find(self.db, event.id)
            self._standings[event.id] = record.standing if record else None
        known = self._standings[event.id]
        return known is None or (known is not Standing.SETTLED and standing is Standing.SETTLED)

    def add(self, event: Event, standing: Standing = Standing.SETTLED, owner: str | None = None) -> None:
        """One for the outbox changes nothing, until its call's owner has given it a place."""
        typed, is_settled = call_events.read(event.fields()), standing is Standing.SETTLED
        before = self.find(event.subject)
        after = self.after(before, typed, owner) if is_settled else self.shown(event.subject)
        if after:
            self._standings[event.id] = standing
            self.changes.pop(event.id, None)
            self.changes[event.id] = Change(event, typed, before, after, standing)
            self.cases[event.subject] = after if is_settled else before

    def after(self, before: Case | None, event: CallEvent, owner: str | None) -> Case | None:
        """Only a call's owner sends it to another provider, so no call can go round in a loop."""
        if (call := call_flow.apply(before.call if before else None, event)) is None:
            return None
        crossing = before.crossing if before else Crossing(owner=owner)
        if self._provider_of and crossing.owner is None:
            joining = (centre for centre in call.centres if not before or centre not in before.call.centres)
            abroad = {centre: provider for centre in joining if (provider := self._provider_of(centre))}
            crossing = Crossing(abroad=crossing.abroad | abroad)
        return Case(call, crossing)
