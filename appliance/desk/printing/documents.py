"""What can be printed, as it is handed to the process that sets it."""

from pathlib import Path
from typing import Self

from pydantic import AwareDatetime, model_validator

from appliance.rules.calls import Call
from appliance.rules.facts import Fact
from appliance.rules.places import Point
from appliance.rules.transcript import Line

TEST = "試験環境：本物の通報ではありません"
DEMO = "デモ：本物の通報ではありません"


class CallSheet(Fact):
    centre: str
    call: Call
    inside: bool  # this centre's jurisdiction
    lines: tuple[Line, ...]


class Report(Fact):
    """Labelled facts above a table. Its words are printed as they are given."""

    title: str
    facts: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()

    @model_validator(mode="after")
    def _rows_fit_the_columns(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("each row needs one cell for each column")
        return self


class Spot(Fact):
    shape: str
    point: Point
    name: str
    about: str


class OrderSheet(Fact):
    number: str
    heading: str
    place: str
    wording: str
    cautions: tuple[str, ...]
    facts: tuple[tuple[str, str], ...]
    spots: tuple[Spot, ...]  # the scene first


Document = CallSheet | Report | OrderSheet


class Imprint(Fact):
    """What every page says of where it comes from."""

    centre_name: str
    demo: bool
    test: bool = False  # of a test environment
    at: AwareDatetime


class Order(Fact):
    document: Document
    imprint: Imprint
    pack: Path | None = None
    with_map: bool = True
