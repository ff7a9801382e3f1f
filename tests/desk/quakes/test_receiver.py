from datetime import timedelta

import pytest

from appliance.desk.journal import values
from appliance.desk.quakes import choices
from appliance.desk.quakes.line import QuakeLine
from appliance.desk.quakes.receiver import Receiver
from appliance.desk.quakes.records import TelegramRow
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.quakes.timing import Timing
from appliance.gateway.quakes import formats
from appliance.rules.quakes.deliveries import EXPRESS, Delivery
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.telegrams import Concerns
from appliance.runtime import clock
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.protocol import Signal
from tests.support.telegrams import KOCHI, bungo, event_id, fresh

HOUR_S = 3600


def terminal(store, *, verified=True, gateway_behind_s=None):
    timing = Timing(lambda: verified)
    for behind_s in gateway_behind_s or ():
        timing.hear(clock.now() - timedelta(seconds=behind_s))
    receiver = Receiver(store, QuakeSettings(region=KOCHI, lat=33, lon=133), None, timing, lambda: None)
    receiver.recall()
    return receiver


def delivery(number=4, **changes):
    return Delivery.of(formats.read(fresh(bungo(number), **{"arrival_in_s": 200} | changes)))


@pytest.mark.parametrize(
    ("clocks", "action"),
    [
        ({"verified": True, "gateway_behind_s": [HOUR_S]}, "none"),
        ({"verified": False, "gateway_behind_s": [HOUR_S]}, "alarm"),
        ({"verified": False, "gateway_behind_s": [0]}, "none"),
        ({"verified": False, "gateway_behind_s": [0, HOUR_S]}, "none"),  # the last lay unread in a socket
        ({"verified": False}, "alarm"),
    ],
)
def test_a_report_that_our_clock_finds_an_hour_old_is_judged_by_the_clock_that_can_be_trusted(
    store, clocks, action
):
    assert terminal(store, **clocks).take(delivery(age_s=HOUR_S), "gateway").decision.action == action


def test_an_alarm_outlives_the_desk_but_after_a_reboot_only_a_rise_sounds(store, monkeypatch, tmp_path):
    before, event = terminal(store), event_id()
    before.take(first := delivery(EventID=event), "gateway")
    before.unwritten.make_round()
    assert terminal(store).outputs() == before.outputs()
    (tmp_path / "boot_id").write_text("another")
    monkeypatch.setattr("appliance.desk.quakes.receiver.BOOT_ID", tmp_path / "boot_id")
    after = terminal(store)
    assert after.take(first, "caught-up") is None
    assert after.take(delivery(5, EventID=event), "gateway").decision.action == "update"
    assert after.outputs() == ({}, None)
    assert after.take(delivery(32, EventID=event), "gateway").decision.reason == "rise"


def test_what_a_later_release_has_stored_does_not_keep_the_terminal_from_starting(store):
    store.write(lambda db: values.put(db, choices.POLICY, "policy", {"late_s": 999, "deep": True}))
    store.write(lambda db: TelegramRow.insert(at="", event="", noteworthy=True, data="{}").execute(db))
    assert terminal(store).policy == Policy(deep=True)


def test_no_exercise_begins_during_a_real_warning(store):
    receiver = terminal(store)
    receiver.take(delivery(), "gateway")
    with pytest.raises(RefusedError, match="real warning"):
        receiver.test_itself()
    receiver.end_exercises()
    assert "quake" in receiver.outputs()[0]


def test_what_cannot_be_read_is_reported_and_stops_nothing(store):
    reported, receiver = [], terminal(store)
    line = QuakeLine(
        "a", Concerns(region=KOCHI), receiver, Timing(bool), [].append, lambda: reported.append(1)
    )
    assert line.take_signal(Signal(name=EXPRESS, body={"delivery": 7}))
    deliveries = [{"id": "later", "telegram": {"kind": "volcano"}}, delivery().model_dump(mode="json")]
    line.take_news({"now": clock.now().isoformat(), "since": {}, "until": {}, "deliveries": deliveries})
    assert (len(reported), "quake" in receiver.outputs()[0]) == (2, True)
