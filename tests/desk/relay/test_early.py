from appliance.desk.calls import records
from appliance.desk.relay.replica import CallReplica
from appliance.rules.call_events import DispatcherMessage
from appliance.runtime.events import Event
from appliance.runtime.journal import START, Standing
from appliance.runtime.link.protocol import Page
from tests.support.samples import CALL_ID, FIRST, NOON, PLACED, SECOND


def test_a_partners_event_that_the_gateway_only_forwarded_is_sent_ahead_of_its_next(store):
    replica = CallReplica(store, FIRST, lambda: None, print, print)
    first, second = (
        Event.of(DispatcherMessage(id=f"centre-north:{n:08}", subject=CALL_ID, at=NOON, by=SECOND, text="あ"))
        for n in (1, 2)
    )
    replica.take_page(
        Page(cursor=START, body={"events": [Event.of(PLACED).fields()], "early": [first.fields()]})
    )
    store.write(lambda db: [records.keep_again(db, FIRST, each, Standing.OUTBOX) for each in (first, second)])
    assert [each for each in replica.outbox() if each.kind == first.kind] == [first, second]
