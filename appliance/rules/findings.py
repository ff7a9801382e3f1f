"""What a check of the unit found. The status page, `hinomi doctor` and the alarms all read these."""

from typing import Literal

from appliance.rules.facts import Fact

Topic = Literal[
    "desk",
    "link",
    "gateway",
    "pair",
    "clock",
    "device",
    "contact",
    "quake",
    "dispatch",
    "printer",
    "disk",
    "temperature",
    "ups",
    "certificate",
    "backup",
    "update",
    "inspection",
]
# A fault is an alarm. A warning is a weakness of the installation, which nobody on shift can mend.
Grade = Literal["ok", "unused", "warning", "fault"]
WORST_FIRST: tuple[Grade, ...] = ("fault", "warning", "ok", "unused")


class Finding(Fact):
    topic: Topic
    subject: str = ""  # which one, where there can be several
    grade: Grade = "ok"
    code: str = ""  # of anything but "ok": `faults.html` says what it means and what to do
    severity: int = 0  # when it rises, a fault that was acknowledged or shelved is new again
    detail: str = ""  # what was measured, in figures and names that need no translation
