"""A call's state. `call_flow` says how events change it."""

from enum import StrEnum
from typing import Literal

from pydantic import AwareDatetime

from appliance.rules import questions
from appliance.rules.call_events import Dispatcher, HelpReported, Moved, Party, Placed
from appliance.rules.facts import Fact
from appliance.rules.places import Fix
from appliance.rules.question_trees import TREES
from appliance.rules.questions import Answer, Flag

Cause = Literal["new", "message", "transfer", "console", "hold", "unread", "desk"]


class Status(StrEnum):
    WAITING = "waiting"  # 未受理
    ACTIVE = "active"  # 対応中
    HELD = "held"  # 保留
    COMPLETED = "completed"  # 完了
    # Only ever as one centre sees a call:
    SHARED = "shared"  # transferred from here, and still in the chat
    ELSEWHERE = "elsewhere"  # another centre has it
    HIDDEN = "hidden"


OPEN = (Status.WAITING, Status.ACTIVE, Status.HELD, Status.SHARED)


class Transfer(Fact):
    by: Dispatcher
    to: Party
    note: str
    at: AwareDatetime
    state: Literal["pending", "accepted", "cancelled"] = "pending"


class Request(Fact):
    """The latest 呼び返し, or request to sound the phone, and what has come of it."""

    id: str
    state: str = "asked"
    at: AwareDatetime


class Call(Fact):
    placed: Placed
    status: Status = Status.WAITING
    parties: tuple[Party, ...]  # the centres that may see it
    responsible: str  # the centre that it was routed to, until another accepts it
    hidden_at: tuple[str, ...] = ()

    # The latest ring. During a transfer a call rings at one centre while another has it.
    ring: int = 1
    cause: Cause = "new"
    rang_at: AwareDatetime
    ringing_at: tuple[str, ...]  # in the order in which they were tried
    delivered: bool = False
    lit_at: tuple[str, ...] = ()
    alerted: bool = False  # there was nobody left to try, and central operations was told
    outrun: tuple[Dispatcher, ...] = ()  # pressed 受理, but another was first

    holder: Dispatcher | None = None
    partners: tuple[Dispatcher, ...] = ()  # transferred it, and are still in the chat
    transfers: tuple[Transfer, ...] = ()
    holds: int = 0
    accepted_at: AwareDatetime | None = None  # the first time
    accepted_by: str | None = None  # the centre, the first time
    completed_at: AwareDatetime | None = None

    caller_messages: int = 0
    reached: int = 0  # how many of those a desk has
    read: int = 0  # and how many a dispatcher has read
    dispatcher_messages: int = 0

    answers: dict[str, Answer] = {}  # noqa: RUF012 - pydantic copies it
    flags_read: tuple[str, ...] = ()
    first_fix: Fix | None = None
    moved: Moved | None = None
    callback: Request | None = None
    beacon: Request | None = None
    help: HelpReported | None = None

    @property
    def id(self) -> str:
        return self.placed.id

    @property
    def caller(self) -> str:
        return self.placed.registration.id

    @property
    def centres(self) -> tuple[str, ...]:
        """The centres that are sent its events. A practice call is sent to none."""
        return () if self.placed.practice else tuple(party.id for party in self.parties)

    @property
    def messages(self) -> int:
        return self.caller_messages + self.dispatcher_messages

    @property
    def flags(self) -> tuple[Flag, ...]:
        return questions.flags(TREES[self.placed.emergency], self.answers)

    @property
    def unread_flags(self) -> tuple[Flag, ...]:
        return tuple(flag for flag in self.flags if flag not in self.flags_read)

    def name_of(self, centre: str) -> str:
        return next((party.name for party in self.parties if party.id == centre), centre)

    def is_held_by(self, dispatcher: Dispatcher) -> bool:
        return self.status in (Status.ACTIVE, Status.HELD) and dispatcher.is_same_person(self.holder)

    def status_at(self, centre: str) -> Status:
        if centre in self.ringing_at:
            return Status.WAITING
        if centre in self.hidden_at:
            return Status.HIDDEN
        if self.status is Status.COMPLETED or (self.holder and self.holder.centre == centre):
            return self.status
        return Status.SHARED if any(each.centre == centre for each in self.partners) else Status.ELSEWHERE

    def but(self, **changes: object) -> "Call":
        return self.model_copy(update=changes)
