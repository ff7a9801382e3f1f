"""The owner's end: another provider follows the calls that ring at its centres, and answers them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flask import Flask, Response, abort, request

from appliance.gateway.calls.crossings import provider_feed
from appliance.gateway.calls.docket import Case, Docket
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.features import Grounds
from appliance.gateway.fleet.unit_sender import UnitSender
from appliance.gateway.photos import album
from appliance.gateway.providers import wire
from appliance.gateway.providers.trust import Trust
from appliance.rules.presence import About
from appliance.runtime import journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page, Receipt, Signal, parse
from appliance.runtime.link.server import LinkServer

RATE = 500  # messages a second from one provider, which has many desks


@dataclass(frozen=True)
class Peer:
    provider: str
    certificate: bytes


@dataclass(frozen=True)
class ProviderLink:
    grounds: Grounds
    exchange: Exchange
    trust: Trust
    hear_working: Callable[[str, frozenset[str]], None]
    refused: Callable[[str], None]
    heartbeat_s: float = 1.0

    def app(self) -> Flask:
        app = Flask("providers", static_folder=None)
        app.add_url_rule("/calls/<call_id>/photos/<photo_id>", view_func=self.photo)
        LinkServer(app, self, self.grounds.board, rate=RATE)
        return app

    def admit(self, hello: Mapping[str, object]) -> Peer:
        certificate = request.environ[PEER_CERTIFICATE]
        peer = Peer(self.trust.provider_with(certificate) or "", certificate)
        try:
            self.recheck(peer)
            wire.hello_in(hello, self.grounds.settings.environment)
        except RefusedError:
            self.refused("providers")
            raise
        return peer

    def recheck(self, peer: Peer) -> None:
        if self.trust.provider_with(peer.certificate) != peer.provider:
            raise RefusedError("unauthorised", "this certificate is not in the directory")

    def feed(self, peer: Peer) -> str:
        return provider_feed(peer.provider)

    def page(self, peer: Peer, cursor: Cursor | None) -> Page:
        with self.grounds.store.reading() as db:
            stretch, reset = journal.resume(db, self.feed(peer), cursor)
            early = [] if stretch.more else self.exchange.early(db, self.feed(peer))
        body = wire.page_out([record.event for record in stretch.records], early)
        return Page(cursor=stretch.cursor, more=stretch.more, reset=reset, body=body)

    def submit(self, peer: Peer, batch: Sequence[object]) -> list[Receipt]:
        receipts = self.exchange.answer(batch, partial(self._offer, peer))
        for _ in filter(lambda receipt: receipt.outcome == "refused", receipts):
            self.refused("providers")
        return receipts

    def take_signal(self, peer: Peer, signal: Signal) -> None:
        news = wire.signal_in(signal)
        if isinstance(news, wire.Working):
            self.hear_working(peer.provider, news.centres)
        elif type(news) is About and (case := self._shared(peer.provider, news.call)):
            self.exchange.signal_phone(case.call, Signal(name=wire.TYPING, body=news.model_dump()))

    def photo(self, call_id: str, photo_id: str) -> Response:
        provider = self.trust.provider_with(request.environ[PEER_CERTIFICATE])
        if not (provider and self._shared(provider, call_id)):
            self.refused("providers")
            abort(404)
        with self.grounds.store.reading() as db:
            return Response(album.find(db, call_id, photo_id) or abort(404), mimetype="image/jpeg")

    def _offer(self, peer: Peer, docket: Docket, raw: object) -> None:
        """Then it is checked as if the centre's own unit had sent it."""
        centre, case = wire.speaker_of(raw), docket.find(parse(Draft, raw).subject)
        if case is None or case.crossing.abroad.get(centre) != peer.provider:
            raise RefusedError("no-such-call", "no such call was sent to you for that centre")
        self.exchange.offer(UnitSender(centre), docket, raw)

    def _shared(self, provider: str, call_id: str) -> Case | None:
        case = self.exchange.find(call_id)
        return case if case and provider in case.crossing.abroad.values() else None
