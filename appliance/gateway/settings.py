"""A gateway's folder: its settings, keys and store."""

from pathlib import Path

from appliance.runtime.config import Listen, Origin, Settings, Site, WebPort
from appliance.runtime.folder import Folder


class CallerPort(WebPort):
    url: Origin  # as callers reach it, which is what their personal URLs begin with


class UnitPort(Settings):
    listen: Listen


class GatewaySettings(Site):
    callers: CallerPort
    units: UnitPort


class GatewayFolder(Folder[GatewaySettings]):
    role = "gateway"
    model = GatewaySettings
    migrations = Path(__file__).with_name("migrations")
