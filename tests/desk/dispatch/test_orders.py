from datetime import date

import pytest

from appliance.desk.dispatch import callers, records, requests
from appliance.desk.dispatch.terminals import view
from appliance.rules.dispatch import advice
from appliance.rules.places import Point
from tests.support.dispatch_room import HONMACHI, SHONAI


def last_order(room, incident):
    return room.find(incident).orders[-1]


def test_the_plan_proposes_the_nearest_available_vehicle_of_each_make(room):
    assert room.proposal(room.report("急病", HONMACHI)) == ["北救急1"]
    assert room.proposal(room.report("急病", SHONAI)) == ["南救急1"]
    room.press("北救急1", "署不")
    assert room.proposal(room.report("急病", HONMACHI)) == ["蛍池救急"]
    fire = room.report("建物火災", HONMACHI)
    assert set(room.proposal(fire)) == {
        "北指揮1",
        "北タンク1",
        "北救助1",
        "蛍池ポンプ",
        "原田ポンプ",
        "蛍池救急",
    }


def test_a_vehicle_on_the_road_is_measured_from_where_it_is_and_answers_for_itself(room):
    room.press("南救急1", "署外")
    room.room.situations.hear(room.vehicle("南救急1").vehicle.id, Point(lat=34.787, lon=135.463))
    room.room.situations.move_vehicles()
    room.order(incident := room.report("急病", HONMACHI))
    assert room.concerns() == [("order-unanswered", "南救急1")]
    room.press("南救急1", "出場")
    assert room.find(incident).awaited == []


def test_orders_are_worded_as_in_table_4(room):
    fire = room.report("車両火災", HONMACHI, 対象物名="駅前駐車場")
    room.order(fire, command="予告指令")
    assert last_order(room, fire).wording == "予告指令「車両火災入電中」本町一丁目\n以上"
    room.order(fire)
    assert last_order(room, fire).wording.splitlines() == [
        "「車両火災」第1出場",
        "出場指令 豊中市本町一丁目2番3号（駅前駐車場）",
        "出場隊 北本署 北タンク1、蛍池ポンプ",
        "以上",
    ]
    room.order(ill := room.report("急病", HONMACHI))
    assert last_order(room, ill).spoken == (
        "救急指令、急病、第1出場。出場指令、豊中市本町一丁目2番3号。出場隊、きたほんしょ、きたきゅうきゅう、いち。以上。"
    )


def test_a_shortfall_is_stated_and_the_next_alarm_makes_it_up(room):
    room.press("北指揮1", "不能")
    room.order(fire := room.report("建物火災"))
    assert last_order(room, fire).shortfall == {"指揮": 1}
    room.press("北指揮1", "帰署")
    assert set(room.proposal(fire)) == {
        "北指揮1",
        "北はしご1",
        "桜井谷ポンプ",
        "東泉丘ポンプ",
        "新千里タンク",
    }
    room.order(fire)
    assert (room.find(fire).level, last_order(room, fire).shortfall) == (2, {})


def test_one_vehicle_cannot_be_given_to_two_incidents(room):
    first, second = room.report(), room.report()
    room.order(first, "北救急1")
    assert room.refusal(room.order, second, "蛍池救急", "北救急1") == "vehicle-taken"
    assert room.vehicle("蛍池救急").is_available
    room.press("北救急1", "出場", "現着", "病向", "病着", "引揚")
    room.order(second, "北救急1")
    assert [each.id for each, _ in room.vehicle("北救急1").duties] == [second]


def test_an_order_that_is_repeated_doubled_stale_or_changed_is_not_given(room):
    fire = room.report("建物火災")
    given = room.order(fire, "北タンク1")
    room.order(fire, "北タンク1", event_id=given, level=1)
    assert room.refusal(room.order, fire, "南タンク1", level=1) == "wrong-order"
    assert room.refusal(room.order, fire, "南タンク1", age_ms=61_000) == "stale-order"
    assert room.refusal(room.order, fire, "南タンク1", wording="別の場所") == "order-changed"
    assert len(room.find(fire).orders) == 1


def test_an_order_needs_a_place_a_type_and_a_vehicle_that_works(room):
    incident = room.send(requests.Open)
    assert room.refusal(room.order, incident, "北救急1") == "no-place"
    room.send(requests.Amend, incident, address="地図にない町1")
    assert room.refusal(room.order, incident, "北救急1") == "no-type"
    room.send(requests.Amend, incident, type="急病")
    room.press("北救急1", "不能")
    assert room.refusal(room.order, incident, "北救急1") == "vehicle-unfit"
    assert room.refusal(room.order, incident, vehicles=[]) == "no-vehicles"
    room.order(incident, "蛍池救急")
    assert "地図にない町1" in last_order(room, incident).wording


def test_a_station_is_awaited_until_it_answers_or_all_its_vehicles_have_left(room):
    room.order(fire := room.report("建物火災"), "北タンク1", "北救助1", "原田ポンプ")
    assert room.concerns() == [("order-unanswered", "北本署"), ("order-unanswered", "原田")]
    room.send(requests.Acknowledge, fire, order=last_order(room, fire).id, post=room.station("原田").id)
    room.press("北タンク1", "出場")
    assert room.concerns() == [("order-unanswered", "北本署"), ("vehicle-not-left", "原田ポンプ")]
    for name in ("北救助1", "原田ポンプ"):
        room.press(name, "出場")
    assert room.concerns() == []


def test_a_recall_goes_to_the_vehicle_on_the_road_and_a_cancel_to_the_rest(room):
    room.order(fire := room.report("建物火災"), "北タンク1", "原田ポンプ")
    room.answer_all(fire)
    room.press("北タンク1", "出場")
    room.order(fire, "北タンク1", command="引揚指令")
    assert room.concerns() == [("order-unanswered", "北タンク1"), ("vehicle-not-left", "原田ポンプ")]
    assert not room.vehicle("北タンク1").is_available
    room.press("北タンク1", "引揚")
    room.order(fire, command="取消指令")
    assert [post.name for _, post in room.find(fire).awaited] == ["原田"]
    assert room.refusal(room.send, requests.Close, fire, outcome="誤報") == "vehicles-out"
    room.answer_all(fire)
    assert room.vehicle("北タンク1").is_available
    assert room.vehicle("原田ポンプ").is_available
    assert room.concerns() == [("incident-waiting", room.find(fire).number)]
    room.send(requests.Close, fire, outcome="誤報")
    assert room.situation.dossiers == []


@pytest.mark.parametrize("before", ["出場", "出場 現着 収容 病向"])
def test_an_incident_whose_only_vehicle_breaks_down_is_an_alarm_and_stays_open(room, before):
    room.order(incident := room.report())
    room.press("北救急1", *before.split(), "不能")
    assert room.concerns() == [("incident-abandoned", room.find(incident).number)]
    room.order(incident, "蛍池救急", command="増隊指令")
    room.press("蛍池救急", "出場")
    assert room.concerns() == []


def test_a_fire_stays_open_until_it_is_out_and_an_ambulance_case_until_the_crew_is_free(room):
    room.order(fire := room.report("その他火災"), "原田ポンプ")
    room.order(room.report("急病"))
    for name in ("原田ポンプ", "北救急1"):
        room.press(name, "出場", "現着", "引揚")
    assert [each.id for each in room.situation.dossiers] == [fire]
    room.note(fire, "鎮火")
    assert room.situation.dossiers == []


def test_a_covering_vehicle_is_sent_from_the_station_that_it_covers(room):
    cover = room.send(requests.Open, purpose="進駐")
    room.send(requests.Amend, cover, station="北本署")
    room.order(cover, "南救急1", command="進駐指令")
    assert last_order(room, cover).wording.startswith("進駐指令 北本署へ進駐")
    room.press("南救急1", "出場", "現着")
    room.press("北救急1", "署不")
    room.order(incident := room.report("急病", HONMACHI))
    assert [run.crew.name for run in room.find(incident).runs] == ["南救急1"]
    assert room.concerns() == [("order-unanswered", "北本署")]
    assert not room.find(cover).is_open


def test_a_drill_says_so_takes_no_number_and_gives_its_vehicle_up_to_a_real_incident(room):
    room.order(drill := room.report(purpose="訓練"))
    assert last_order(room, drill).wording.startswith("訓練、訓練")
    assert last_order(room, drill).spoken.endswith("以上、訓練。")
    room.press("北救急1", "出場")
    room.order(real := room.report())
    assert (room.find(drill).number, room.find(real).number) == ("訓練", "2026-00001A")
    assert not room.find(drill).is_open
    assert room.refusal(room.order, room.report(purpose="訓練"), "北救急1") == "vehicle-taken"


def test_a_test_order_goes_to_every_station_and_ends_when_all_have_answered(room):
    room.order(test := room.send(requests.Open, purpose="試験"), command="試験指令")
    assert len(room.concerns()) == 9
    room.answer_all(test)
    assert room.situation.dossiers == []


def test_a_station_sees_only_its_own_orders_and_a_corrected_place(room):
    room.order(incident := room.report(address="豊中市本町1-9-9 3階"))
    room.send(requests.Amend, incident, address="豊中市本町1-9-9 3")
    north, south = (
        view.of_station(room.store, room.situation, room.station(it)) for it in ("北本署", "南本署")
    )
    assert [each["moved_to"] for each in north["orders"]] == ["豊中市本町1-9-9 3"]
    assert south["orders"] == []


def test_a_nearby_recent_report_is_suggested_and_a_merge_can_be_undone(room):
    main = room.report("建物火災", HONMACHI)
    room.report("急病", SHONAI)
    room.report("建物火災", HONMACHI, purpose="訓練")
    twin = room.report("建物火災", "豊中市岡上の町1-1", 通報者="隣人")
    assert [each.dossier.id for each in advice.duplicates(room.find(twin), room.situation.dossiers)] == [main]
    merge = room.send(requests.Merge, twin, into=main)
    assert (room.find(twin).outcome, room.find(main).every("同報")[0].values["通報者"]) == ("同報", "隣人")
    assert room.refusal(room.send, requests.Merge, main, into=twin) == "not-mergeable"
    room.send(requests.Correct, twin, of=merge, struck=True)
    assert room.find(twin).is_open
    assert room.find(main).every("同報") == []


@pytest.mark.parametrize(
    ("address", "referral"),
    [
        (HONMACHI, None),
        ("豊中市新千里東町1-1", ("隣の消防本部", "06-1", True)),
        ("尼崎市潮江1-1", ("尼崎市消防局", "06-0000-0016", False)),
    ],
)
def test_a_place_that_another_department_covers_says_whom_to_call(room, address, referral):
    room.save("agency", 名称="隣の消防本部", 電話="06-1", 担当区域="豊中市新千里東町")
    assert advice.referral(room.find(room.report(address=address)).scene, room.situation.roster) == referral


def test_a_correction_keeps_the_earlier_value(room):
    fire = room.report("建物火災", 通報者="山田")
    room.send(requests.Amend, fire, type="車両火災", values={"通報者": "山本"})
    assert room.find(fire).every("訂正")[0].values == {
        "災害種別": "建物火災 → 車両火災",
        "通報者": "山田 → 山本",
    }
    noted, first = room.note(fire, "被害状況", 負傷者="１"), room.now
    room.send(requests.Correct, fire, of=noted, time=first.replace(hour=11), values={"負傷者": "2"})
    (entry,) = room.find(fire).every("被害状況")
    assert (entry.when, entry.values) == (first.replace(hour=11), {"負傷者": "2"})
    assert [(each.when, each.values) for each in entry.earlier] == [(first, {"負傷者": "1"})]
    assert room.refusal(room.send, requests.Correct, fire, of=noted, time=first.replace(hour=13)) == "future"
    assert room.refusal(room.note, fire, "被害状況", 負傷者="二人") == "form:not-a-number:負傷者"


def test_expired_records_are_erased_and_a_partner_cannot_bring_them_back(room):
    room.send(requests.Close, old := room.report(), outcome="完了")
    still_open, events = room.report(), room.events()
    assert room.store.write(lambda db: records.expire(db, date(2027, 1, 1))) == 1
    room.take(events)
    assert room.find(old) is None
    assert room.find(still_open)


def test_an_incident_that_is_over_takes_neither_a_new_report_nor_a_pre_alert(room):
    room.order(over := room.report())
    room.press("北救急1", "現着", "引揚")
    assert room.refusal(room.send, requests.Merge, room.report(), into=over) == "not-mergeable"
    assert room.refusal(room.order, over, "蛍池救急", command="予告指令") == "wrong-order"


def test_saying_more_of_a_place_keeps_its_pin_and_another_town_does_not(room):
    incident, pin = room.send(requests.Open), Point(lat=34.789, lon=135.464)
    room.send(requests.Amend, incident, point=pin)
    room.send(requests.Amend, incident, address=f"{room.find(incident).scene.address} 公園の前")
    assert room.find(incident).point == pin
    room.send(requests.Amend, incident, address=SHONAI)
    assert room.find(incident).point == Point(lat=34.750, lon=135.473)


def test_a_fault_of_our_own_refuses_the_request_and_writes_none_of_it(room, monkeypatch):
    incident = room.report()
    monkeypatch.setattr(callers, "tell", lambda *_, **__: 1 / 0)
    assert room.refusal(room.order, incident) == "failed"
    assert room.find(incident).orders == []
    assert room.vehicle("北救急1").is_available
