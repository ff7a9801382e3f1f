"""The key that a person keeps on paper: 128 bits as eight groups of six digits."""

import re
import secrets
import unicodedata

from appliance.box.words import Trouble

GROUPS = 8
CHECK = 11  # each group is a multiple of it, which catches any one wrong digit and any two neighbours swapped


def new() -> str:
    return "-".join(f"{secrets.randbits(16) * CHECK:06}" for _ in range(GROUPS))


def parse(typed: str) -> str:
    digits = re.sub(r"[^0-9]", "", unicodedata.normalize("NFKC", typed))
    if len(digits) != 6 * GROUPS:
        raise Trouble(
            f"回復キーは{6 * GROUPS}桁です。入力は{len(digits)}桁でした。",
            f"A recovery key has {6 * GROUPS} digits, and that was {len(digits)}.",
        )
    groups = re.findall(".{6}", digits)
    for number, group in enumerate(groups, 1):
        if int(group) % CHECK:
            raise Trouble(f"{number}番目の6桁が違います。", f"Group {number} is mistyped.")
    return "-".join(groups)
