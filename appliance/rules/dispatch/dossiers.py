"""An incident, or one routine record, as the sum of its events.

The sum depends only on which events there are, so two units that were apart agree as soon as they have met.
"""

from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from appliance.rules.dispatch import events, papers, timeline
from appliance.rules.dispatch.events import (
    WITHDRAWING,
    Amended,
    Command,
    Happening,
    Opened,
    Ordered,
    Outcome,
    Post,
    Purpose,
    Scene,
)
from appliance.rules.dispatch.forms import Form, Values
from appliance.rules.dispatch.roster import Category, DisasterType
from appliance.rules.dispatch.runs import Run, runs_of
from appliance.rules.dispatch.statuses import WORKING
from appliance.rules.dispatch.timeline import Entry
from appliance.rules.places import Point

ADDRESS, TYPE = "住所", "災害種別"


class Awaited(NamedTuple):
    order: Ordered
    post: Post


class Dossier:
    def __init__(self, happenings: Iterable[Happening]) -> None:
        """Raises `LookupError` if they hold nothing to begin with."""
        self.opened: Opened | None = None
        self.values: Values = {}
        self.scene: Scene | None = None
        self.type: DisasterType | None = None
        self._entries: dict[str, Entry] = {}
        history = sorted(happenings, key=lambda each: (each.turn, each.at, each.id))
        for event in history:
            self._take(event)
        self.first = self._entries[self.opened.id] if self.opened else [*self._entries.values()][0]  # noqa: RUF015
        self.id, self.turn = history[0].subject, history[-1].turn

    def _take(self, event: Happening) -> None:
        if isinstance(event, Amended):
            self._amend(event)
        elif isinstance(event, events.Corrected):
            if event.of in self._entries:
                self._entries[event.of].correct(event)
        elif isinstance(event, Opened) and self.opened:
            return  # both units made it from the same call
        elif entry := timeline.entry_of(event):
            self._entries[event.id] = entry
            self.opened = event if isinstance(event, Opened) else self.opened

    def _amend(self, event: Amended) -> None:
        was_known, before = self.scene and self.type, self.particulars
        self.values = {label: text for label, text in (self.values | event.values).items() if text}
        self.scene, self.type = event.scene or self.scene, event.type or self.type
        after = self.particulars
        # Writing more is no correction, and nor are a caller's further answers.
        corrected = {
            label: f"{text} → {after.get(label, '')}"
            for label, text in before.items()
            if after.get(label) != text and label != papers.ANSWERS
            if not (label in (papers.GIST, ADDRESS) and after.get(label, "").startswith(text))
        }
        if not was_known and self.scene and self.type:
            self._entries[event.id] = Entry(event, timeline.KNOWN, corrected, event.when)
        elif corrected:
            self._entries[event.id] = Entry(event, timeline.AMENDED, corrected, event.when)

    @property
    def particulars(self) -> Values:
        placed = {ADDRESS: self.scene and self.scene.address, TYPE: self.type and self.type.name}
        return {label: text for label, text in placed.items() if text} | self.values

    @property
    def purpose(self) -> Purpose:
        return self.opened.purpose if self.opened else Purpose.ROUTINE

    @property
    def number(self) -> str:
        return (self.opened and self.opened.number) or self.purpose.value

    @property
    def category(self) -> Category | None:
        return self.type.category if self.type else None

    @property
    def point(self) -> Point | None:
        return self.scene.point if self.scene else None

    @property
    def received(self) -> datetime:
        return self.first.when

    @cached_property
    def timeline(self) -> list[Entry]:
        """With those that are struck out."""
        return sorted(self._entries.values(), key=lambda entry: (entry.rank, entry.event.turn))

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for entry in self.timeline if not entry.struck]

    def entry(self, entry_id: str) -> Entry | None:
        return self._entries.get(entry_id)

    def every(self, topic: Form | str) -> list[Entry]:
        title = topic.title if isinstance(topic, Form) else topic
        return [entry for entry in self.entries if entry.topic == title]

    def time_of(self, topic: Form | str) -> datetime | None:
        return next((entry.when for entry in self.every(topic)), None)

    def noted(self, form: Form) -> Values:
        """The last word on each blank."""
        return {label: text for entry in self.every(form) for label, text in entry.values.items()}

    @cached_property
    def runs(self) -> list[Run]:
        return runs_of(self.entries)

    @property
    def active_runs(self) -> list[Run]:
        return [run for run in self.runs if run.is_active]

    @cached_property
    def orders(self) -> list[Ordered]:
        given = (entry.event for entry in self._entries.values())
        return [event for event in given if isinstance(event, Ordered)]

    @property
    def ordered(self) -> datetime | None:
        return min((run.ordered for run in self.runs), default=None)

    @property
    def level(self) -> int:
        """Of the alarm that stands. A cancel takes it back to none."""
        level = 0
        for order in self.orders:
            level = 0 if order.command is Command.CANCEL else max(level, order.level)
        return level

    @property
    def calls(self) -> tuple[str, ...]:
        """Its own Net119 call, and those of the reports that were merged into it."""
        joined = (each.event for each in self.every(timeline.JOINED))
        others = (call for event in joined if isinstance(event, events.Joined) for call in event.calls)
        return tuple(filter(None, (self.opened.call if self.opened else None, *others)))

    @property
    def demands(self) -> int:
        """It rises with each vehicle that is sent, and each report that joins it."""
        return len(self.runs) + sum(entry.topic == timeline.JOINED for entry in self.timeline)

    @cached_property
    def ending(self) -> events.Closed | events.Merged | None:
        """Unless there has been a new demand since, or on the other unit meanwhile."""
        ends = (it.event for it in self.entries[::-1] if isinstance(it.event, events.Closed | events.Merged))
        return next((each for each in ends if each.knew == self.demands), None)

    @property
    def outcome(self) -> str:
        if isinstance(self.ending, events.Merged):
            return timeline.JOINED
        return self.ending.outcome.value if self.ending else "" if self.is_open else Outcome.DONE.value

    @property
    def is_disaster(self) -> bool:
        """Whether it counts as one."""
        return self.purpose is Purpose.REAL and self.type is not None and self.outcome in ("", Outcome.DONE)

    @cached_property
    def awaited(self) -> list[Awaited]:
        """Who has yet to answer an order."""
        answers = (entry.event for entry in self.entries)
        heard = {(each.order, each.post.id) for each in answers if isinstance(each, events.Acknowledged)}
        return [
            Awaited(order, post)
            for order in self.orders
            for post in self.posts_of(order)
            if order.command is not Command.PRE_ALERT
            and (order.id, post.id) not in heard
            and not self._is_answered_by_deed(order, post)
        ]

    def posts_of(self, order: Ordered) -> list[Post]:
        """A vehicle that turns out to have left before it was withdrawn must be told itself."""
        gone = (run.crew for run in self.runs if run.withdrawn == order and run.status)
        return list({post.id: Post(id=post.id, name=post.name) for post in (*order.posts, *gone)}.values())

    def _is_answered_by_deed(self, order: Ordered, post: Post) -> bool:
        crews = {crew.id for crew in order.crews if post.id in (crew.post, crew.id)}
        if order.command in WITHDRAWING:
            recalled = [run for run in self.runs if run.withdrawn == order and run.crew.id in crews]
            return bool(recalled) and all(run.status and run.status not in WORKING for run in recalled)
        sent = [run for run in self.runs if run.order == order and run.crew.id in crews]
        return bool(sent) and all(run.status or run.withdrawn for run in sent)

    @cached_property
    def is_open(self) -> bool:
        """It ends by itself once the work is done, but never while the place has been reached by nobody."""
        if self.active_runs or self.awaited:
            return True
        if self.ending or self.purpose is Purpose.ROUTINE:
            return False
        if self.purpose is not Purpose.REAL:
            return all(order.command is Command.PRE_ALERT for order in self.orders)
        is_burning = self.category is Category.FIRE and not self.every(papers.EXTINGUISHED)
        return is_burning or not any(run.has_served for run in self.runs)

    @property
    def is_unattended(self) -> bool:
        """A real one that no vehicle has reached, and none is going to."""
        is_served = any(run.is_active or run.has_served for run in self.runs)
        return self.purpose is Purpose.REAL and not (self.ending or is_served)
