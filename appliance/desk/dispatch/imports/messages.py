"""What the desk asks the reader of files, and what it is told."""

from typing import Literal

from appliance.desk.dispatch.facilities import Facility, Kind
from appliance.rules.facts import Fact

MAX_BYTES = 20 << 20
MOST_FACILITIES = 50_000


class Upload(Fact):
    what: str  # a kind of the roster's, or "facility"
    content: str  # in base64
    kind: Kind | None = None  # of facilities whose rows do not say


class Problem(Fact):
    row: int = 0
    code: str
    detail: str = ""
    effect: Literal["refused", "skipped", "mended"] = "refused"


class Reading(Fact):
    rows: dict[int, dict[str, str]] = {}  # noqa: RUF012 - pydantic copies it
    facilities: tuple[Facility, ...] = ()
    problems: tuple[Problem, ...] = ()

    @property
    def is_refused(self) -> bool:
        return any(each.effect == "refused" for each in self.problems)
