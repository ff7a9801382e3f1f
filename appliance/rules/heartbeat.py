"""What a unit and the gateway tell each other about the unit's health.

A heartbeat is figures and fixed codes. A finding's subject and detail are free text, so they stay at home.
The one exception is the updater's reason for a failure, since the updater can read nothing personal.
"""

from typing import Annotated, Literal

from pydantic import Field

from appliance.rules.facts import OR_NONE, Fact, Slug
from appliance.rules.offers import UpdateNews

SIGNAL = "heartbeat"
EVERY_S = 1.0
MOST_FAULTS = 32
LABEL_CHARS = 40

Role = Literal["single", "active", "spare"]
Code = Annotated[str, Field(pattern=r"^[a-z][a-z0-9-]{0,39}$")]
Label = Annotated[str, Field(max_length=LABEL_CHARS)]
Amount = Annotated[int, Field(ge=0, lt=2**40)]
ProbeId = Annotated[str, Field(max_length=128)]


class Probe(Fact):
    """It travels in a centre's feed as a call does, and each bridge echoes it. It rings nothing."""

    id: ProbeId
    test: Slug | None = None  # the unit that is to show it as a marked test instead


class TestReport(Fact):
    """How the latest marked test has gone."""

    id: ProbeId
    busy: bool = False  # a real call was waiting, so nothing was shown or lit
    lit: bool = False  # the bridge read its call lamp back as on
    seen: bool = False  # a dispatcher acknowledged it


class OpenFault(Fact):
    code: Code
    urgent: bool


class Heartbeat(Fact):
    role: Role
    version: Label
    via: Label = ""  # the uplink in use, or "partner"
    uptime_s: Amount = 0
    clock_offset_s: Annotated[float, Field(gt=-1e12, lt=1e12)] | None = None  # ahead of the time servers
    disk_free_mb: Amount | None = None
    disk_total_mb: Amount | None = None
    load: Annotated[float, Field(ge=0, lt=1e6)] = 0  # over a minute, for each processor
    bridge: bool  # it answers
    lamp: bool  # some working output would show a call
    devices: Amount = 0
    devices_offline: Amount = 0
    printer: Code = "unknown"  # "ok", "unused", or the code of its worst finding
    ups: Code = "unknown"
    faults: Annotated[tuple[OpenFault, ...], Field(max_length=MOST_FAULTS)] = ()
    waiting_s: Amount | None = None  # of the call that has waited longest
    probe: ProbeId = ""  # the last that the bridge echoed
    test: TestReport | None = None
    update: Annotated[UpdateNews | None, OR_NONE] = None  # None from a unit that takes no updates
