"""Everything that can happen in the dispatch room.

Each event carries the names that it needs, so the past reads the same after the roster has changed.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import Literal

from pydantic import AwareDatetime, ValidationError

from appliance.rules.dispatch.forms import Values
from appliance.rules.dispatch.roster import DisasterType
from appliance.rules.dispatch.statuses import Status, Style
from appliance.rules.facts import Fact
from appliance.rules.places import Point

PREFIX = "dispatch."


class Purpose(StrEnum):
    REAL = "災害"
    DRILL = "訓練"
    TEST = "試験"
    COVER = "進駐"
    ROUTINE = "業務"  # a record that belongs to no incident


class Command(StrEnum):
    """Table 1's orders. A drill gives the same ones, marked as a drill."""

    PRE_ALERT = "予告指令"
    TURN_OUT = "出場指令"
    REINFORCE = "増隊指令"
    RECALL = "引揚指令"
    CANCEL = "取消指令"
    TEST = "試験指令"
    COVER = "進駐指令"


SENDING = (Command.TURN_OUT, Command.REINFORCE, Command.COVER)
WITHDRAWING = (Command.RECALL, Command.CANCEL)


class Outcome(StrEnum):
    """切断種別. Only the first is a disaster."""

    DONE = "完了"
    FALSE = "誤報"
    PRANK = "いたずら"
    ENQUIRY = "問い合わせ"
    REFERRED = "他本部へ転送"
    SLIP = "誤操作"  # there was no report at all


class Scene(Fact):
    address: str
    spoken: str  # as table 4 words it
    area: str = ""
    town: str = ""
    point: Point | None = None
    exact: bool = False  # otherwise the point is only the town's
    near: bool = False  # the address was made from the point
    department: str = ""
    elsewhere: bool = False  # another centre receives for it
    station: str = ""
    division: str = ""


class Post(Fact):
    """A station or a vehicle, as one that is given an order."""

    id: str
    name: str


class Crew(Post):
    make: str
    style: Style
    station: str
    channel: str = ""
    post: str  # who answers for it: its station, or itself when it is out


class Happening(Fact):
    id: str
    kind: str
    subject: str
    at: AwareDatetime  # when a unit stored it
    when: AwareDatetime  # when it happened
    turn: int  # one more than any that its maker had seen. It orders a subject's events, and no clock does.
    by: str


class Opened(Happening):
    kind: Literal["dispatch.opened"] = "dispatch.opened"
    purpose: Purpose
    serial: int = 0
    number: str = ""
    call: str | None = None


class Amended(Happening):
    kind: Literal["dispatch.amended"] = "dispatch.amended"
    values: Values = {}  # noqa: RUF012 - pydantic copies it
    scene: Scene | None = None
    type: DisasterType | None = None


class Ordered(Happening):
    kind: Literal["dispatch.ordered"] = "dispatch.ordered"
    command: Command
    level: int = 0
    crews: tuple[Crew, ...] = ()
    posts: tuple[Post, ...]
    place: str = ""  # as the wording has it
    wording: str
    spoken: str
    shortfall: dict[str, int] = {}  # noqa: RUF012
    sample: bool = False  # by a plan that is marked as one


class Acknowledged(Happening):
    """了解"""

    kind: Literal["dispatch.acknowledged"] = "dispatch.acknowledged"
    order: str
    post: Post


class Pressed(Happening):
    kind: Literal["dispatch.pressed"] = "dispatch.pressed"
    vehicle: Post
    status: Status
    order: str | None = None  # the one that it is out on
    point: Point | None = None
    channel: str | None = None  # if it was heard by radio
    rank: AwareDatetime | None = None  # puts it after a press that a fast clock stamped later


class Diverted(Happening):
    """A vehicle was taken from a drill or a cover move for something else."""

    kind: Literal["dispatch.diverted"] = "dispatch.diverted"
    vehicle: Post


class Noted(Happening):
    kind: Literal["dispatch.noted"] = "dispatch.noted"
    form: str
    values: Values


class Corrected(Happening):
    kind: Literal["dispatch.corrected"] = "dispatch.corrected"
    of: str
    time: AwareDatetime
    values: Values | None = None
    struck: bool = False


class Merged(Happening):
    """This report is another incident's."""

    kind: Literal["dispatch.merged"] = "dispatch.merged"
    into: str
    number: str
    knew: int = 0  # the dossier's `demands`, as its maker saw them


class Joined(Happening):
    """The other side of a merge."""

    kind: Literal["dispatch.joined"] = "dispatch.joined"
    values: Values
    calls: tuple[str, ...] = ()


class Closed(Happening):
    kind: Literal["dispatch.closed"] = "dispatch.closed"
    outcome: Outcome
    knew: int = 0


KINDS = {model.model_fields["kind"].default: model for model in Happening.__subclasses__()}


def read(fields: Mapping[str, object]) -> Happening | None:
    """One that only a later release can read is a bare `Happening`, which changes nothing, or None."""
    for model in (KINDS.get(str(fields.get("kind")), Happening), Happening):
        try:
            return model.model_validate(fields)
        except ValidationError:
            continue
    return None
