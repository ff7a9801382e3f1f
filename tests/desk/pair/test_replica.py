"""An entry of the partner's that makes no sense is reported. It holds nothing back, and spoils no page."""

import pytest

from appliance.desk.alarms import history, volumes
from appliance.desk.journal import feed, logbooks, values
from appliance.desk.pair.replica import PartnerReplica
from appliance.desk.staff import accounts
from appliance.desk.templates import book
from appliance.runtime import journal
from appliance.runtime.journal import Cursor
from appliance.runtime.link.protocol import Page
from tests.support.samples import FIRST, NOON

END = Cursor(seq=1, event="centre-b:00000000")
ACCOUNT = {"name": "指令員 B", "role": "dispatcher", "password": "hash", "department": None, "disabled": None}
CHANGE = {"at": "soon", "kind": "output", "name": "call", "state": "on", "cause": "", "unit": None}


def value(topic, key, **columns):
    fields = {"topic": topic, "key": key, "value": columns, "vector": {"b": 1}}
    return {"kind": values.KIND, "subject": values._subject(topic, key), **fields}


@pytest.mark.parametrize(
    "fields",
    [
        value("account", "second", **ACCOUNT | {"name": "名" * 101}),
        value("template", "own", position=1, data="{}"),
        value("volume", "call", percent=101),
        value("volume", "call", percent=2**63),
        {
            "kind": logbooks.KIND,
            "subject": f"{feed.OWN}log-history:20260401",
            "book": "history",
            "rows": [CHANGE],
        },
    ],
    ids=["account", "template", "volume", "huge", "history"],
)
def test_a_row_that_could_not_be_read_back_is_not_kept(store, fields):
    garbled = []
    replica = PartnerReplica(store, FIRST, lambda: None, lambda: None, lambda: garbled.append(True))
    event = {"id": END.event, "at": NOON.isoformat(), "unit": "b", **fields}
    replica.take_page(Page(cursor=END, body={"entries": [{"event": event, "standing": "settled"}]}))
    assert (garbled, replica.cursor()) == ([True], END)
    with store.reading() as db:
        assert journal.after(db, 0) == accounts.every(db) == history.page(db, None, None, None) == []
        assert book.every(db)
        assert volumes.find(db).call == 100
