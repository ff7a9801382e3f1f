"""The link as a terminal meets it. It is sent its whole view whenever that changes, so it needs no cursor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from peewee import Database

from appliance.desk.dispatch import requests
from appliance.desk.dispatch.clerk import Clerk
from appliance.desk.dispatch.terminals import credentials, view
from appliance.desk.dispatch.terminals.credentials import BOARD, Terminal
from appliance.desk.dispatch.terminals.view import View
from appliance.rules.dispatch.roster import Item, Station
from appliance.rules.places import Point
from appliance.runtime import clock, journal
from appliance.runtime.errors import RefusedError
from appliance.runtime.events import Draft
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import STORED, Page, Receipt, Signal, parse, parse_event

if TYPE_CHECKING:
    from appliance.desk.dispatch.control import Control

FEED = "terminals"


@dataclass
class Peer:
    terminal: Terminal
    token: str
    made_from: object = None
    shown: View | None = None


def origin(terminal: Terminal) -> str:
    return f"terminal-{terminal.id}"


@dataclass(frozen=True)
class TerminalLink:
    control: "Control"
    heartbeat_s: float = 1.0

    def find(self, token: str) -> Terminal | None:
        """Not one whose vehicle or station has left the roster."""
        with self.control.store.reading() as db:
            terminal, roster = credentials.holder(db, token), self.control.situations.read(db).roster
        return terminal if terminal and (terminal.post == BOARD or roster.find(Item, terminal.post)) else None

    def admit(self, hello: Mapping[str, object]) -> Peer:
        token = str(hello.get("token", ""))
        if terminal := self.find(token):
            return Peer(terminal, token)
        raise RefusedError("unauthorised", "this terminal's address is wrong, or has been revoked")

    def recheck(self, peer: Peer) -> None:
        self.admit({"token": peer.token})

    def feed(self, peer: Peer) -> str:
        return FEED

    def page(self, peer: Peer, cursor: Cursor | None) -> Page:
        self.control.attendance.hear(peer.terminal.post)
        shown = self._view(peer)
        is_news, peer.shown = cursor is None or shown != peer.shown, shown
        return Page(cursor=journal.START, reset=cursor is None, body={"view": shown} if is_news else {})

    def submit(self, peer: Peer, batch: Sequence[object]) -> list[Receipt]:
        def take(db: Database) -> list[Receipt]:
            post = self.control.situations.read(db).roster.find(Item, peer.terminal.post)
            clerk = Clerk(db, self.control.room, post.label if post else "", clock.now(), is_terminal=True)
            return [_take(clerk, peer.terminal, raw) for raw in batch]

        return [self.control.receipt() if each is STORED else each for each in self.control.write(take)]

    def take_signal(self, peer: Peer, signal: Signal) -> None:
        if signal.name != "position" or peer.terminal.post not in self.control.situation().postures:
            raise RefusedError("forbidden", "this terminal cannot send this signal")
        self.control.situations.hear(peer.terminal.post, parse(Point, signal.body))

    def _view(self, peer: Peer) -> View | None:
        control, post = self.control, peer.terminal.post
        if post == BOARD:
            return control.board()
        situation = control.situation()
        if peer.made_from == control.situations.stamp:
            return peer.shown
        peer.made_from = control.situations.stamp
        if station := situation.roster.find(Station, post):
            return view.of_station(control.disk, situation, station)
        return view.of_vehicle(control.disk, situation, situation.postures[post])


def _take(clerk: Clerk, terminal: Terminal, raw: object) -> Receipt:
    """A terminal speaks for its own post alone."""
    try:
        draft = parse_event(Draft, raw, origin(terminal))
        model = requests.KINDS.get(draft.kind)
        if model is None or model not in (requests.Press, requests.Acknowledge):
            raise RefusedError("forbidden", "a terminal cannot send this kind of event")
        clerk.take(parse(model, draft.fields() | {"vehicle": terminal.post, "post": terminal.post}))
    except RefusedError as error:
        return Receipt.refusing(error)
    return STORED
