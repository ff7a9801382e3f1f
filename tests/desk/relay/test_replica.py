import pytest

from appliance.desk.relay.replica import CallReplica
from appliance.rules.call_events import CallerMessage, Desk
from appliance.runtime.events import Event
from appliance.runtime.journal import START
from appliance.runtime.link.protocol import Page
from tests.support.samples import PLACED, event


@pytest.fixture
def replica(store):
    return CallReplica(store, Desk(centre="north", unit="a"), lambda: None, lambda _: None, lambda _: None)


def hear(replica, *events, part="events"):
    """Returns how many messages each word in the outbox then confirms."""
    fields = [Event.of(each).fields() for each in events]
    replica.take_page(Page(cursor=START, body={"events": [], part: fields}))
    return [each.heard for each in replica.outbox()]


def message():
    return event(CallerMessage, text="2階です")


def test_messages_that_come_before_the_last_confirmation_is_back_share_the_next(replica):
    assert hear(replica, PLACED) == [0]
    assert hear(replica, message()) == hear(replica, message()) == [0]
    assert hear(replica, *replica.outbox()) == [2]
    assert hear(replica, *replica.outbox()) == []
    assert hear(replica, message()) == [3]


def test_with_a_gateway_that_cannot_store_each_message_is_confirmed_at_once(replica):
    assert hear(replica, PLACED) == [0]
    assert hear(replica, message(), part="early") == [0, 1]
    assert hear(replica, message(), part="early") == [0, 1, 2]
