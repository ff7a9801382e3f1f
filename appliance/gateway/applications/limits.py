"""How often these pages may write or mail. Nothing on the way of a call consults any of it."""

import logging

from appliance.runtime.errors import RefusedError
from appliance.runtime.throttle import Throttle, network

__all__ = ["DAY_S", "HOUR_S", "MINUTE_S", "Allowance", "Postage", "network"]

log = logging.getLogger(__name__)
MINUTE_S, HOUR_S, DAY_S = 60, 3600, 24 * 3600
_EVERYONE = ""


class Allowance:
    """So many in a window for each source, and so many for all of them together."""

    def __init__(self, what: str, each: int, overall: int, window_s: float) -> None:
        self._what = what
        self._each = Throttle(each, window_s)
        self._overall = Throttle(overall, window_s)

    def spend(self, source: str) -> None:
        # A refusal costs nothing, so that one source cannot use up everybody's share.
        if self._each.exhausted(source) or self._overall.exhausted(_EVERYONE):
            raise RefusedError("throttled", f"too many {self._what}")
        self._each.fail(source)
        self._overall.fail(_EVERYONE)
        if self._overall.exhausted(_EVERYONE):
            log.warning("the overall limit on %s is reached; calls are not affected", self._what)


class Postage:
    """The allowance for mailed codes. Each purpose has its own, so a stranger's use neither blocks nor
    betrays a registered caller's."""

    def __init__(self, what: str, each_source: int) -> None:
        self._sources = Allowance(what, each_source, 600, HOUR_S)
        # Room for every mailbox that a day's overall limit can reach, so that none is forgotten early.
        self._mailboxes = (Throttle(5, HOUR_S), Throttle(10, DAY_S, sources=2 * 600 * 24))

    def spend(self, source: str, address: str) -> None:
        mailbox = _mailbox(address)
        if any(throttle.exhausted(mailbox) for throttle in self._mailboxes):
            raise RefusedError("too-many-codes", "too many codes for this mailbox")
        self._sources.spend(source)
        for throttle in self._mailboxes:
            throttle.fail(mailbox)


def _mailbox(address: str) -> str:
    """Large providers deliver `T.aro+1@` to `taro@`."""
    local, _, domain = address.casefold().rpartition("@")
    return f"{local.partition('+')[0].replace('.', '')}@{domain}"
