"""What the units say to each other. Each follows the other's feed over the link, as `docs/link.md` says."""

from typing import Any

from pydantic import OnErrorOmit

from appliance.desk.alarms.annunciator import Annunciator
from appliance.rules.alarms import Alarm
from appliance.rules.facts import Fact
from appliance.rules.restarts import Side
from appliance.runtime.events import Event

SIGNAL = "pulse"
PULSE_S = 0.25
SILENCE_S = 1.5
# So that it fits in a signal.
MOST_FAULTS, MOST_CALLS = 16, 50


class Pulse(Side):
    """How a unit stands just now. It is sent beside the feed, so that it is heard whatever the disk does."""

    version: str = ""
    feed: int = 0  # the length of its feed
    copied_percent: int = 100
    printing: bool = False
    ringing: tuple[str, ...] = ()  # the calls that wait, or have unread messages
    sounding: str | None = None
    alarms: tuple[OnErrorOmit[Alarm], ...] = ()  # its faults, less any in a later release's terms


class Entry(Fact):
    event: Event
    standing: str


class Body(Fact):
    entries: list[Entry]


def of_alarms(annunciator: Annunciator) -> dict[str, Any]:
    faults = [alarm.but(detail="") for alarm in annunciator.alarms if alarm.priority.is_fault]
    calls = [alarm.key.partition("/")[2] for alarm in annunciator.alarms if not alarm.priority.is_fault]
    return {
        "alarms": faults[:MOST_FAULTS],
        "ringing": calls[:MOST_CALLS],
        "sounding": annunciator.signals.causes.get("buzzer"),
    }
