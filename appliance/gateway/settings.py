"""A gateway's folder: its settings, keys and store."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from appliance.gateway.monitoring.settings import AlertSettings
from appliance.gateway.quakes.settings import Feeds
from appliance.gateway.updates.settings import RolloutSettings
from appliance.rules.escalation import GatewayTimers
from appliance.rules.facts import MailAddress
from appliance.rules.retention import Retention
from appliance.runtime.config import Listen, LocalPath, Origin, Settings, Site, WebPort
from appliance.runtime.folder import Folder
from appliance.runtime.smtp import MailSettings


class CallerPort(WebPort):
    url: Origin  # as callers reach it, which is what their personal URLs begin with

    @field_validator("url")
    @classmethod
    def _encrypted(cls, url: str) -> str:
        if url.startswith("http://") and urlsplit(url).hostname not in ("localhost", "127.0.0.1", "::1"):
            raise ValueError("callers need https://, or their phones will give no position")
        return url


class UnitPort(Settings):
    listen: Listen


class GatewaySettings(Site):
    callers: CallerPort
    units: UnitPort
    fleet: WebPort | None = None  # private: for central operations alone
    timers: GatewayTimers = GatewayTimers()
    scanner: LocalPath | None = None  # clamd's socket
    mail: MailSettings | None = None
    operations_mail: MailAddress | None = None
    alerts: AlertSettings = AlertSettings()
    rollouts: RolloutSettings = Field(default_factory=dict)  # type: ignore[assignment]  # so that its shelf is beside the file
    quake_feeds: Feeds = ()
    retention: Retention = Retention()
    reminder_days: Annotated[int, Field(ge=0, le=3660)] = 365  # 0 sends none
    callback_minutes: Annotated[float, Field(gt=0, le=24 * 60)] = 60

    @model_validator(mode="after")
    def _two_ports(self) -> Self:
        if self.callers.listen == self.units.listen:
            raise ValueError("callers and units need a port each")
        if self.fleet and self.fleet.listen in (self.callers.listen, self.units.listen):
            raise ValueError("the fleet page needs a port of its own")
        return self


class GatewayFolder(Folder[GatewaySettings]):
    role = "gateway"
    model = GatewaySettings
    migrations = Path(__file__).with_name("migrations")
