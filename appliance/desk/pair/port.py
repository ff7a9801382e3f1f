"""The pair port: the link as a partner meets it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from flask import request

from appliance.desk.calls.lifeboat import Lifeboat
from appliance.desk.journal.feed import PAIR_FEED
from appliance.desk.pair.pulse import PULSE_S, Body, Entry
from appliance.desk.pair.trust import Trust
from appliance.runtime.errors import RefusedError
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, Signal

PAGE_ENTRIES = 25  # a unit that is copying must still ring promptly


def presented() -> bytes:
    return request.environ.get(PEER_CERTIFICATE) or b""


@dataclass(frozen=True)
class PartnerLink:
    store: Lifeboat
    trust: Trust
    hear: Callable[[Signal], None]
    heartbeat_s: float = PULSE_S

    def admit(self, hello: Mapping[str, object]) -> bytes:
        return self.trust.partner(presented())

    def recheck(self, peer: bytes) -> None:
        self.trust.recheck(peer)

    def feed(self, peer: bytes) -> str:
        return PAIR_FEED

    def page(self, peer: bytes, cursor: Cursor | None) -> Page:
        stretch, reset = self.store.read_for_partner(cursor, PAGE_ENTRIES)
        entries = [Entry(event=record.event, standing=record.standing) for record in stretch.records]
        body = Body(entries=entries).model_dump(mode="json")
        return Page(cursor=stretch.cursor, more=stretch.more, reset=reset, body=body)

    def submit(self, peer: bytes, batch: Sequence[object]) -> list[Receipt]:
        raise RefusedError("forbidden", "a partner's events are read from its feed")

    def take_signal(self, peer: bytes, signal: Signal) -> None:
        self.hear(signal)
