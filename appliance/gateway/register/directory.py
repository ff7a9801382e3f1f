"""Searching the register.

No index finds any two kanji in the middle of a name on both SQLite and PostgreSQL, and a scan of an encrypted
table is slow. So the gateway scans its own copy of the listing, which has one short line for each caller.
"""

import threading
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

from appliance.gateway.register import listing
from appliance.runtime.store import Store

# Lines are joined into pages, because a few long strings are searched far faster than many short ones.
PAGE_LINES = 500
SMALL_LINES, KEPT_LINES = 5_000, 400_000
IN_USE_S = 600
_FEW = 4  # changes, which are quicker to look for in a page than the page is to split


class Matches(NamedTuple):
    total: int
    ids: list[str]


@dataclass
class _Copy:
    revision: int = 0
    pages: list[str] = field(default_factory=list)  # their lines are in order throughout
    wanted_until: float = 0
    turn: threading.Lock = field(default_factory=threading.Lock)


class Directory:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._copies: dict[str, _Copy] = defaultdict(_Copy)
        self._counted: dict[str, tuple[int, int]] = {}  # a revision, and how many lines there were then

    def find(self, department: str, text: str, start: int, most: int) -> Matches:
        """The callers whose line holds every word, in the order of their names' readings."""
        words = list(filter(None, map(listing.spellings, sorted(text.split(), key=len, reverse=True))))
        total = 0
        self._copies[department].wanted_until = time.monotonic() + IN_USE_S
        ids: list[str] = []
        for page in self.catch_up(department):
            if not words and (len(ids) == most or total + PAGE_LINES < start):
                total += page.count("\n")
            elif all(any(spelling in page for spelling in word) for word in words):
                lines = _lines(page)
                for word in words:
                    lines = _holding(lines, word)
                ids += map(listing.caller_of, lines[max(start - total, 0) :][: most - len(ids)])
                total += len(lines)
        return Matches(total, ids)

    def catch_up(self, department: str) -> list[str]:
        copy = self._copies[department]
        with copy.turn:
            changes: dict[str, str | None] = {}
            reached = copy.revision
            while True:
                with self._store.reading() as db:
                    rows = listing.since(db, department, reached)
                if not rows:
                    break
                changes.update((caller, line) for _, caller, line in rows)
                reached = rows[-1][0]
                time.sleep(0)  # calls come first
            if changes:
                copy.pages, copy.revision = list(_merged(copy.pages, changes)), reached
        return copy.pages

    def keep_up(self) -> None:
        """In the background, so that no search has to wait for a large department to be read.

        A small one is read in a moment. It is kept, as is one that there is no room for, only while in use.
        """
        room, kept = KEPT_LINES, set()
        for size, name in sorted(self._sizes(), reverse=True):
            if SMALL_LINES < size <= room:
                room -= size
                kept.add(name)
        for name, copy in list(self._copies.items()):
            if name not in kept and time.monotonic() > copy.wanted_until:
                del self._copies[name]
        for name in kept | self.in_memory():
            self.catch_up(name)

    def in_memory(self) -> set[str]:
        return set(self._copies)

    def _sizes(self) -> Iterator[tuple[int, str]]:
        name = ""
        while True:
            with self._store.reading() as db:
                if not (name := listing.department_after(db, name)):
                    return
                revision = listing.revision(db, name)
                # It is never less than the number of lines, which is slow to count.
                if self._counted.get(name, (0, 0))[0] + SMALL_LINES < revision:
                    self._counted[name] = revision, listing.size(db, name)
            yield self._counted.get(name, (0, 0))[1], name
            time.sleep(0)


def _merged(pages: list[str], changes: dict[str, str | None]) -> Iterator[str]:
    firsts = [page[: page.index("\n")] for page in pages[1:]]
    new = sorted(filter(None, changes.values()))
    bounds = [0, *(bisect_right(new, first) for first in firsts), len(new)]
    for number, page in enumerate(pages or [""]):
        added = new[bounds[number] : bounds[number + 1]]
        if page and not added and len(changes) <= _FEW and not any(caller in page for caller in changes):
            yield page
            continue
        lines = sorted([*(line for line in _lines(page) if listing.caller_of(line) not in changes), *added])
        # In equal parts, or a full page would shed a page of one line at each addition.
        size = ceil(len(lines) / ceil(len(lines) / PAGE_LINES)) if lines else 1
        for start in range(0, len(lines), size):
            yield "\n".join(lines[start : start + size]) + "\n"
            time.sleep(0)


def _holding(lines: list[str], spellings: set[str]) -> list[str]:
    found = [[line for line in lines if spelling in line] for spelling in spellings]
    return found[0] if len(found) == 1 else sorted(set().union(*found))


def _lines(page: str) -> list[str]:
    return page.split("\n")[:-1]
