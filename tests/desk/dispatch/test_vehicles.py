from datetime import timedelta

import pytest

from appliance.desk.dispatch import requests
from appliance.rules.dispatch import vigilance

# Table 3, written out apart from the product's: whether a vehicle can be sent after each button.
SHARED = {"出場": 0, "現着": 0, "引揚": 1, "引不": 0, "署外": 1, "署不": 0, "帰署": 1, "不能": 0}
CREW = SHARED | {"開始": 0, "完了": 0, "現待": 0}
AMBULANCE = SHARED | {"病向": 0, "病着": 0, "接触": 0, "収容": 0}
MINUTE_MS = 60_000


@pytest.mark.parametrize(("name", "table"), [("北タンク1", CREW), ("北救助1", CREW), ("北救急1", AMBULANCE)])
def test_each_button_of_table_3_has_its_effect_and_no_other_is_taken(room, name, table):
    for status in CREW | AMBULANCE:
        if room.refusal(room.press, name, status) is None:
            assert room.vehicle(name).is_available == table[status], status
        else:
            assert status not in table


def test_presses_that_waited_for_coverage_keep_their_real_times(room):
    order = room.order(incident := room.report())
    ordered = room.now
    room.now += timedelta(hours=1, seconds=-1)
    for status, minutes in (("出場", 1), ("現着", 7), ("引揚", 40), ("帰署", 50)):
        room.press("北救急1", status, terminal=True, seen=order, age_ms=(60 - minutes) * MINUTE_MS)
        room.now -= timedelta(seconds=1)
    (run,) = room.find(incident).runs
    assert [(status, (at - ordered).seconds // 60) for status, at in run.presses] == [
        *(("出場", 1), ("現着", 7), ("引揚", 40), ("帰署", 50))
    ]


def test_a_late_press_belongs_to_the_old_run_and_does_not_undo_what_was_heard_since(room):
    order = room.order(first := room.report())
    room.now += timedelta(minutes=30)
    room.press("北救急1", "現着", "引揚")
    room.order(second := room.report(), "北救急1")
    room.press("北救急1", "出場")
    room.press("北救急1", "病向", terminal=True, seen=order, age_ms=10 * MINUTE_MS)
    assert room.find(first).runs[0].time_of("病向")
    assert room.vehicle("北救急1").status == room.find(second).runs[0].status == "出場"


def test_a_crew_that_has_not_seen_the_order_cannot_end_it_by_coming_home(room):
    room.press("北救急1", "署外")
    room.order(incident := room.report(), "北救急1")
    room.press("北救急1", "帰署", terminal=True)
    assert room.find(incident).runs[0].is_active
    assert room.concerns() == [("order-unanswered", "北救急1")]
    room.press("北救急1", "出場", terminal=True)
    assert room.find(incident).runs[0].status == "出場"


def test_a_press_after_the_clock_was_set_back_is_still_the_latest(room):
    room.order(incident := room.report())
    room.press("北救急1", "出場")
    room.now -= timedelta(hours=2)
    room.press("北救急1", "現着", "引揚")
    assert room.vehicle("北救急1").is_available
    assert not room.find(incident).is_open


def test_striking_a_wrong_press_out_puts_the_vehicle_back_as_it_was(room):
    room.order(incident := room.report())
    room.press("北救急1", "出場", "現着", "引揚")
    room.send(requests.Correct, incident, of=room.find(incident).every("引揚")[0].id, struck=True)
    assert (room.vehicle("北救急1").status, room.find(incident).is_open) == ("現着", True)


def test_a_radio_opens_with_its_vehicle_and_a_retuning_ends_when_it_is_home(room):
    room.press("北タンク1", "署外")
    room.note(None, "周波数の切替え", 無線局="北タンク1", 周波数="豊中市波第2")
    room.note(None, "開局・閉局", 無線局="携帯3", 状態="開局")
    assert room.situation.open_radios == {"北タンク1": "豊中市波第2", "携帯3": ""}
    room.press("北タンク1", "帰署")
    room.note(None, "開局・閉局", 無線局="携帯3", 状態="閉局")
    assert (room.situation.open_radios, room.vehicle("北タンク1").channel) == ({}, "豊中市波第1")
    room.press("北タンク1", "署外")
    assert room.situation.open_radios == {"北タンク1": "豊中市波第1"}


def test_a_crew_that_is_still_playing_a_drill_has_not_reached_the_real_incident(room):
    drill = room.order(room.report(purpose="訓練"))
    room.order(real := room.report())
    room.press("北救急1", "出場", "現着", "引揚", terminal=True, seen=drill)
    assert room.find(real).runs[0].status is None
    assert room.concerns() == [("order-unanswered", "北本署")]


def test_a_vehicle_that_had_left_unheard_is_told_of_the_cancel_itself(room):
    order = room.order(incident := room.report())
    room.now += timedelta(minutes=1)
    room.order(incident, command="取消指令")
    room.answer_all(incident)
    room.send(requests.Close, incident, outcome="誤報")
    room.press("北救急1", "出場", terminal=True, seen=order, age_ms=MINUTE_MS / 2)
    assert room.concerns() == [("order-unanswered", "北救急1")]
    room.answer_all(incident)
    assert room.situation.dossiers == []


def test_a_vehicle_that_goes_out_of_service_without_seeing_its_order_is_an_alarm(room):
    room.order(incident := room.report())
    room.answer_all(incident)
    room.press("北救急1", "不能", terminal=True)
    assert [(each.code, each.after_s) for each in vigilance.concerns(room.situation)] == [
        ("vehicle-not-left", 0)
    ]


def test_a_clock_that_was_once_fast_spoils_no_later_time(room):
    room.now += timedelta(days=30)
    room.order(room.report())
    room.press("北救急1", "現着", "帰署")
    room.now -= timedelta(days=30)
    order = room.order(incident := room.report())
    room.now += timedelta(minutes=9)
    room.press("北救急1", "現着", "帰署", terminal=True, seen=order, age_ms=MINUTE_MS)
    assert room.find(incident).runs[0].time_of("現着") < room.now
    assert (room.vehicle("北救急1").is_available, room.situation.dossiers) == (True, [])
