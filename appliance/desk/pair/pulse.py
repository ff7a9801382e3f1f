"""What the units say to each other. Each follows the other's feed over the link, as `docs/link.md` says."""

from appliance.rules.alarms import Alarms
from appliance.rules.facts import Fact
from appliance.rules.takeover import Role, Stance
from appliance.runtime.events import Event
from appliance.runtime.journal import Standing

PULSE_S = 0.25
SILENCE_S = 1.5


class Pulse(Stance):
    """How a unit stands just now. It comes with every page."""

    role: Role = "spare"
    version: str = ""
    has_line: bool = False  # of its own, to the gateway
    feed: int = 0  # the length of its feed
    copied_percent: int = 100
    printing: bool = False
    ringing: tuple[str, ...] = ()  # the calls that wait, or have unread messages
    sounding: str | None = None
    alarms: Alarms = ()  # its faults


class Entry(Fact):
    event: Event
    standing: Standing


class Body(Fact):
    entries: list[Entry]
    pulse: Pulse
