"""The room at one moment: the open incidents, and where each vehicle stands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pydantic import AwareDatetime

from appliance.rules.dispatch import papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Crew, Noted, Pressed, Purpose
from appliance.rules.dispatch.forms import Form, Values
from appliance.rules.dispatch.roster import Roster, Station, Vehicle
from appliance.rules.dispatch.runs import Run
from appliance.rules.dispatch.statuses import AT_THE_SCENE, AVAILABLE, IN_QUARTERS, Status
from appliance.rules.facts import Fact
from appliance.rules.places import Point

# Of these records the latest stands: one for the room, or one for each value of this blank.
_STANDING = {
    papers.RADIO_STATION.title: "無線局",
    papers.RETUNING.title: "無線局",
    papers.RADIO_CONTROL.title: papers.CHANNEL,
    papers.DISTRIBUTION.title: "署所",
    papers.HANDOVER.title: "",
    papers.WEATHER.title: "",
}


class Mark(Fact):
    """Something that holds until a later one under the same key, whichever dossier that is in."""

    key: str
    when: AwareDatetime
    rank: AwareDatetime  # which is later goes by this
    dossier: str
    by: str = ""
    values: Values = {}  # noqa: RUF012 - pydantic copies it
    status: Status | None = None
    point: Point | None = None


RECORDS = "record/"


def status_key(vehicle_id: str) -> str:
    return f"status/{vehicle_id}"


def home_key(vehicle_id: str) -> str:
    return f"home/{vehicle_id}"


def run_key(vehicle_id: str) -> str:
    return f"run/{vehicle_id}"


def record_key(form: Form | str, about: str = "") -> str:
    return f"{RECORDS}{form.title if isinstance(form, Form) else form}/{about}"


def marks_of(dossier: Dossier) -> list[Mark]:
    def each() -> Iterator[Mark]:
        for run in dossier.runs:
            yield Mark(key=run_key(run.crew.id), when=run.ordered, rank=run.ordered, dossier=dossier.id)
        for entry in dossier.entries:
            event, mark = (
                entry.event,
                Mark(key="", when=entry.when, rank=entry.rank, dossier=dossier.id, by=entry.event.by),
            )
            if isinstance(event, Pressed):
                where = {"status": event.status, "point": event.point}
                yield mark.model_copy(update=where | {"key": status_key(event.vehicle.id)})
                if event.status in IN_QUARTERS:
                    yield mark.model_copy(update={"key": home_key(event.vehicle.id)})
            elif (
                isinstance(event, Noted)
                and event.form in _STANDING
                and entry.values.get("状態") != "通話テスト"
            ):
                key = record_key(event.form, entry.values.get(_STANDING[event.form], ""))
                yield mark.model_copy(update={"key": key, "values": entry.values})

    return list({mark.key: mark for mark in each()}.values())


@dataclass(frozen=True)
class Posture:
    """How one vehicle stands."""

    vehicle: Vehicle
    last: Mark | None
    duties: Sequence[tuple[Dossier, Run]]  # more than one only after the units were apart
    station: Station | None  # its own, or the one that it is covering
    position: Point | None  # by its tablet
    radio_open: bool
    channel: str

    @property
    def status(self) -> Status:
        return self.last.status if self.last and self.last.status else Status.HOME

    @property
    def is_committed(self) -> bool:
        """A drill or a cover move gives way to a real incident."""
        return any(dossier.purpose is Purpose.REAL for dossier, _ in self.duties)

    @property
    def is_available(self) -> bool:
        """To be proposed. A dispatcher may still choose one that is only busy."""
        return not self.is_committed and (
            self.status in AVAILABLE or any(run.status for _, run in self.duties)
        )

    @property
    def is_in_quarters(self) -> bool:
        covering = any(
            each.purpose is Purpose.COVER and run.status in AT_THE_SCENE for each, run in self.duties
        )
        return covering or self.status is Status.HOME

    @property
    def point(self) -> Point | None:
        quarters = self.station.point if self.station else None
        return self.on_the_road or quarters

    @property
    def on_the_road(self) -> Point | None:
        """Where it was last known to be, unless it is in quarters."""
        return None if self.is_in_quarters else self.position or (self.last.point if self.last else None)

    def crew(self) -> Crew:
        vehicle = self.vehicle
        post = self.station.id if self.station and self.is_in_quarters else vehicle.id
        return Crew(**vehicle.model_dump() | {"channel": self.channel, "post": post})


@dataclass(frozen=True)
class Situation:
    roster: Roster = field(default_factory=Roster)
    dossiers: Sequence[Dossier] = ()  # the open ones, oldest first
    marks: Mapping[str, Mark] = field(default_factory=dict)
    positions: Mapping[str, Point] = field(default_factory=dict)

    @cached_property
    def postures(self) -> dict[str, Posture]:
        duties: dict[str, list[tuple[Dossier, Run]]] = {}
        for dossier in self.dossiers:
            for run in dossier.active_runs:
                duties.setdefault(run.crew.id, []).append((dossier, run))
        return {each.id: self._posture(each, duties.get(each.id, [])) for each in self.roster.every(Vehicle)}

    @property
    def open_radios(self) -> dict[str, str]:
        """With the channel that each is on."""
        opened = (mark.values["無線局"] for mark in self.in_force(papers.RADIO_STATION, papers.OPEN))
        others = {name: self.marks.get(record_key(papers.RETUNING, name)) for name in opened}
        return {each.vehicle.name: each.channel for each in self.postures.values() if each.radio_open} | {
            name: retuned.values[papers.CHANNEL] if retuned else ""
            for name, retuned in others.items()
            if not self.roster.named(Vehicle, name)
        }

    def in_force(self, form: Form, state: str) -> list[Mark]:
        """Such as each channel that is under radio control."""
        of_the_form = (mark for key, mark in self.marks.items() if key.startswith(record_key(form)))
        return [mark for mark in of_the_form if mark.values.get("状態") == state]

    def _posture(self, vehicle: Vehicle, duties: list[tuple[Dossier, Run]]) -> Posture:
        last = self.marks.get(status_key(vehicle.id))
        covered = (each.scene for each, run in duties if each.purpose is Purpose.COVER and run.has_arrived)
        station = next((scene.station for scene in covered if scene), vehicle.station)
        is_out = last is not None and last.status not in IN_QUARTERS
        said = self.marks.get(record_key(papers.RADIO_STATION, vehicle.name))
        retuned = self.marks.get(record_key(papers.RETUNING, vehicle.name))
        # Coming home closes the radio and ends a retuning, unless the dispatcher has heard otherwise since.
        if last and said and said.when < last.when:
            said = None
        if retuned and (home := self.marks.get(home_key(vehicle.id))) and retuned.when < home.when:
            retuned = None
        return Posture(
            vehicle,
            last,
            duties,
            self.roster.named(Station, station),
            self.positions.get(vehicle.id),
            radio_open=said.values["状態"] == papers.OPEN if said else is_out,
            channel=retuned.values[papers.CHANNEL] if retuned else vehicle.channel,
        )
