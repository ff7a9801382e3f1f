"""Whether the partner holds what this unit holds, and waiting until it does."""

import logging

from appliance.desk.journal.feed import PAIR_FEED
from appliance.runtime import journal
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Storage

log = logging.getLogger(__name__)
PATIENCE_S = 0.5


class SecondCopy:
    def __init__(self, store: Storage, board: Switchboard) -> None:
        self.is_in_step = self.has_been_in_step = False
        self._store = store
        self._board = board
        self.length = self._head()  # of the feed at the last round, which it should hold by the next

    def wait(self) -> bool:
        """For all that is written so far. After one wait in vain there is none until it has caught up."""
        if self.is_in_step and not self._board.await_follower(PAIR_FEED, self._head(), PATIENCE_S):
            self._become(False)
        return self.is_in_step

    def make_round(self, *, is_heard: bool) -> None:
        reached = self._board.reached(PAIR_FEED)
        if not is_heard or reached < 0:
            self._become(False)
        elif reached >= self.length and self._board.is_followed(PAIR_FEED):
            self._become(True)
        self.length = self._head()

    def _become(self, in_step: bool) -> None:
        if in_step != self.is_in_step:
            self.is_in_step, self.has_been_in_step = in_step, True
            log.warning("the partner is in step" if in_step else "carrying on without the partner")
            self.length = self._head()

    def _head(self) -> int:
        with self._store.reading() as db:
            return journal.head(db, PAIR_FEED).seq
