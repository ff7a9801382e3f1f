"""Auditing what dispatchers see. It is written afterwards, since no call may wait for it."""

from collections import OrderedDict
from collections.abc import Iterable, Sequence

from peewee import Database

from appliance.desk.staff.guard import Login
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.backlog import Backlog
from appliance.runtime.store import Store

EVERY_S = 1
_REMEMBERED = 10_000
_Sighting = tuple[Actor, str, tuple[str, ...]]


class Sightings:
    def __init__(self, store: Store) -> None:
        self._unwritten = Backlog(store, _save, most=None)  # an audit log may have no gaps
        self._shown: OrderedDict[tuple[str, str], None] = OrderedDict()

    def note(self, login: Login, action: str, *ids: str) -> None:
        self.note_by(login.actor, action, *ids)

    def note_by(self, actor: Actor, action: str, *ids: str) -> None:
        if ids:
            self._unwritten.note((actor, action, ids))

    def note_shown(self, login: Login, call_ids: Iterable[str], action: str = "calls.shown") -> None:
        """Once for each login, although a call is sent to its console again at every change."""
        fresh = [call_id for call_id in call_ids if (login.token, call_id) not in self._shown]
        self._shown.update(((login.token, call_id), None) for call_id in fresh)
        while len(self._shown) > _REMEMBERED:
            self._shown.popitem(last=False)
        self.note(login, action, *fresh)

    def make_round(self) -> None:
        self._unwritten.make_round()


def _save(db: Database, sightings: Sequence[_Sighting]) -> None:
    for actor, action, ids in sightings:
        audit.access(db, actor, action, *ids)
