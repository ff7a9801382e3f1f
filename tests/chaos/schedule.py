"""Which faults, where and for how long. It follows from the seed alone."""

import random
from typing import NamedTuple

MACHINES = ("gateway", "a", "b", "c")
PAIR = ("a", "b")
# In every hundred faults.
SHARES = {
    "power-cut": 17,
    "power-cut-pair": 3,
    "power-cut-all": 2,
    "power-cut-full-disk": 2,
    "kill": 14,
    "freeze": 15,
    "unplug": 10,
    "black-hole": 10,
    "partition": 6,
    "full-disk": 8,
    "clock-step": 13,
}
_PARTS = {
    "gateway": ("gateway",),
    "c": ("desk", "desk", "bridge"),
    **dict.fromkeys(PAIR, ("desk", "desk", "desk", "bridge", "keepalived")),
}
_CABLES = {"gateway": ("wan",), "c": ("wan", "south"), **dict.fromkeys(PAIR, ("wan", "north"))}
_TOGETHER = {"power-cut-pair": PAIR, "partition": PAIR, "power-cut-all": MACHINES}
_OFFSETS_S = (0, 2, 90, 3600, 5 * 3600, 3 * 86400, 400 * 86400)


class Fault(NamedTuple):
    kind: str
    machines: tuple[str, ...]
    target: str | int | None = None  # a process (None is all), a cable, or how far ahead a clock is put
    after_s: float = 0  # from the start of the fault before
    lasts_s: float = 0
    rest_s: float = 0  # that its machines get once they are back
    on_receipt: bool = True  # whether it waits to strike just as somebody is acknowledged


def draw(seed, count):
    """The first faults are one of each kind, and from there each hundred has the shares exactly."""
    dice, faults = random.Random(seed), []
    while len(faults) < count:
        rest = [kind for kind, share in SHARES.items() for _ in range(share - 1)]
        for kind in (*dice.sample(list(SHARES), len(SHARES)), *dice.sample(rest, len(rest))):
            faults.append(_fault(dice, kind, busy=faults[-1].machines if faults else ()))
    return faults[:count]


def _fault(dice, kind, busy):
    # Elsewhere than the last one, so that the two overlap.
    machine = dice.choice([each for each in MACHINES if each not in busy] or MACHINES)
    targets = {
        "kill": _PARTS[machine],
        "freeze": (None, *(part for part in _PARTS[machine] if part != "keepalived")),
        "unplug": _CABLES[machine],
        "black-hole": _CABLES[machine],
        "clock-step": [sign * offset_s for offset_s in _OFFSETS_S for sign in (1, -1)],
    }
    is_quick = kind.startswith(("power-cut", "kill", "clock")) and "disk" not in kind
    # Most are over within the product's time-outs, and some outlast them.
    lasts_s = dice.uniform(0, 0.5) if is_quick else dice.uniform(1, 4)
    return Fault(
        kind,
        _TOGETHER.get(kind, (machine,)),
        dice.choice(targets.get(kind, [None])),
        after_s=round(dice.uniform(0.2, 1.5), 2),
        lasts_s=round(dice.uniform(6, 12) if dice.random() < 0.04 else lasts_s, 2),
        rest_s=round(dice.uniform(0.3, 2), 2),
        on_receipt=dice.random() < 0.5,
    )
