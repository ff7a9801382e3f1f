"""Feeds for browsers, which are sent what to show rather than the events themselves.

So no rule is written twice, once in Python and once in JavaScript.
"""

from collections.abc import Callable, Sequence

from peewee import Database
from pydantic import JsonValue

from appliance.runtime import journal
from appliance.runtime.journal import Cursor, Record
from appliance.runtime.link.protocol import Page

Body = dict[str, JsonValue]


def view_page(
    db: Database,
    feed: str,
    cursor: Cursor | None,
    subjects: Callable[[], Sequence[str]],
    show: Callable[[Sequence[str], Sequence[Record]], Body],
) -> Page:
    """What changed since the cursor or, without a good one, a snapshot of the current `subjects`."""
    stretch = journal.since(db, feed, cursor) if cursor else None
    if stretch is None:
        current = subjects()
        records = [record for subject in current for record in journal.history(db, subject)]
        return Page(cursor=journal.head(db, feed), reset=True, body=show(current, records))
    changed = list(dict.fromkeys(record.event.subject for record in stretch.records))
    return Page(cursor=stretch.cursor, more=stretch.more, body=show(changed, stretch.records))
