from appliance.desk.calls import records
from appliance.desk.calls.presence import Presence
from appliance.desk.calls.watch import Watch
from appliance.desk.relay.replica import CallReplica
from appliance.rules.call_events import CallerMessage
from appliance.rules.escalation import DeskTimers
from appliance.runtime.events import Event
from appliance.runtime.journal import START
from appliance.runtime.link.protocol import Page
from appliance.runtime.throttle import Pace
from tests.support.samples import FIRST, NOON, PLACED

CALLS = [f"caller-taro:{number:08}" for number in range(25)]


def test_in_a_flood_every_ring_is_confirmed_at_once_and_messages_later_several_by_one(store):
    five_in_all = Pace(1, burst_s=4, clock=lambda: 0)
    replica = CallReplica(store, FIRST, lambda: None, print, print, _confirming=five_in_all)
    watch = Watch(store, FIRST, DeskTimers(), Presence(), lambda: False, lambda: None)

    def take(events):
        replica.take_page(Page(cursor=START, body={"events": [Event.of(each).fields() for each in events]}))

    def confirmed():
        """The gateway settles them."""
        take(sent := replica.outbox())
        return [each.fields()["heard"] for each in sent]

    def say(number):
        take(CallerMessage(id=f"{call}-{number}", subject=call, at=NOON, text="あ") for call in CALLS)

    take(PLACED.model_copy(update={"id": call, "subject": call}) for call in CALLS)
    assert confirmed() == [0] * 25
    say(1)
    assert confirmed() == [1] * 5
    say(2)
    rounds = [watch.make_round() or confirmed() for _ in range(5)]
    assert rounds == [[], [2] * 10, [2] * 10, [2] * 5, []]
    with store.reading() as db:
        assert {records.find(db, call).reached for call in CALLS} == {2}
