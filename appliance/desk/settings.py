"""A desk's folder: its settings, keys and store."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from appliance.desk.dispatch.settings import DispatchSettings
from appliance.desk.health.settings import ClockSettings, MachineSettings, UpsSettings
from appliance.desk.pair.settings import PairSettings
from appliance.desk.printing.settings import PrintSettings
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.relay.settings import GatewayUrl, Uplink
from appliance.rules.annunciation import SoundTimers
from appliance.rules.escalation import DeskTimers
from appliance.runtime.config import LocalPath, Site, WebPort
from appliance.runtime.credentials import Credentials
from appliance.runtime.folder import Folder


class DeskSettings(Site):
    gateways: Annotated[tuple[GatewayUrl, ...], Field(min_length=1)]
    uplinks: Annotated[tuple[Uplink, ...], Field(max_length=4)] = ()
    pair: PairSettings | None = None
    console: WebPort
    timers: DeskTimers = DeskTimers()
    alarms: SoundTimers = SoundTimers()
    bridge: LocalPath = Path("bridge.sock")
    # Left out, each is read from an empty table, so that its paths lie beside the file too.
    printing: PrintSettings = Field(default_factory=dict)  # type: ignore[assignment]
    clock: ClockSettings = Field(default_factory=dict)  # type: ignore[assignment]
    machine: MachineSettings = Field(default_factory=dict)  # type: ignore[assignment]
    quakes: QuakeSettings | None = None
    dispatch: DispatchSettings | None = None
    ups: UpsSettings | None = None

    @field_validator("uplinks", mode="before")
    @classmethod
    def _several(cls, uplinks: object) -> object:
        if isinstance(uplinks, dict):
            raise ValueError("head each one [[uplinks]], with double brackets")
        return uplinks

    @field_validator("uplinks")
    @classmethod
    def _told_apart(cls, uplinks: tuple[Uplink, ...]) -> tuple[Uplink, ...]:
        if len({each.name for each in uplinks} - {"partner"}) < len(uplinks):
            raise ValueError("each needs a name of its own, other than partner")
        if len({(each.interface, each.source, each.gateways) for each in uplinks}) < len(uplinks):
            raise ValueError("two are the same line: give each its interface, source or gateways")
        return uplinks


class DeskFolder(Folder[DeskSettings]):
    role = "desk"
    model = DeskSettings
    migrations = Path(__file__).with_name("migrations")

    @property
    def credentials(self) -> Credentials:
        return Credentials(self.keys)
