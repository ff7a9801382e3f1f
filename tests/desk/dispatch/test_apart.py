"""Two units that have worked apart, and then exchange what they did."""

import random
from contextlib import closing
from datetime import timedelta

import pytest

from appliance.desk.dispatch import board, records, requests, stamps
from appliance.desk.dispatch.records import DossierRow, MarkRow
from appliance.desk.journal import values
from appliance.desk.pair.replica import PartnerReplica
from appliance.rules.dispatch.roster import Vehicle
from appliance.runtime.journal import BookmarkRow
from appliance.runtime.link.protocol import Page
from tests.support.aging import bare_desk
from tests.support.dispatch_room import HONMACHI, SHONAI, DispatchRoom


@pytest.fixture
def other(room, places, tmp_path):
    with closing(bare_desk(tmp_path / "b").store()) as store:
        partner = DispatchRoom(store, places, "b", furnished=False)
        partner.take(room.events())
        yield partner


def meet(one, other):
    one.take(other.events())
    other.take(one.events())


def shown(room):
    situation = room.situation
    timelines = [
        [(it.id, it.when, it.values, it.struck) for it in each.timeline] for each in situation.dossiers
    ]
    return board.of_room(situation, room.room.situations.latest, ()), timelines, room.concerns()


def test_a_vehicle_that_both_sent_is_an_alarm_until_it_is_recalled_from_one(room, other):
    room.order(here := room.report())
    other.order(there := other.report())
    meet(room, other)
    assert ("vehicle-twice", "北救急1") in room.concerns()
    assert room.find(here).number != room.find(there).number
    room.order(there, "北救急1", command="引揚指令")
    meet(room, other)
    assert [each.id for each, _ in other.vehicle("北救急1").duties] == [here]


def test_an_incident_that_one_ended_and_the_other_sent_a_vehicle_to_stays_open(room, other):
    incident = room.report()
    meet(room, other)
    other.order(incident)
    room.send(requests.Amend, incident, values={"通報内容": "間違いでした"})
    room.send(requests.Close, incident, outcome="誤報")
    meet(room, other)
    assert room.find(incident).is_open
    other.press("北救急1", "出場", "不能")
    assert other.concerns() == [("incident-abandoned", other.find(incident).number)]


@pytest.mark.parametrize("seed", range(4))
def test_whatever_each_did_they_agree_in_whatever_order_it_arrives(room, other, seed):
    chance, incidents = random.Random(seed), [room.report(), room.report("車両火災")]
    meet(room, other)

    def act(unit):
        incident, vehicle = chance.choice(incidents), chance.choice(["北救急1", "蛍池救急", "北タンク1"])
        chance.choice(
            [
                lambda: unit.order(
                    incident, vehicle, command=chance.choice(["出場指令", "増隊指令", "引揚指令"])
                ),
                lambda: unit.press(vehicle, chance.choice(["出場", "現着", "引揚", "帰署"])),
                lambda: unit.send(requests.Amend, incident, address=chance.choice([HONMACHI, SHONAI])),
                lambda: unit.send(requests.Close, incident, outcome="完了"),
                lambda: unit.note(incident, "鎮圧"),
                lambda: unit.answer_all(incident),
            ]
        )()

    for _ in range(3):
        for unit in chance.choices([room, other], k=14):
            unit.refusal(act, unit)
        for taker, giver in ((room, other), (other, room)):
            taker.take(chance.sample(events := giver.events(), len(events)))
        assert shown(room) == shown(other)


def follow(one, other):
    """Each reads the other's feed, which passes over what it takes for a repeat."""
    feeds = [
        [{"event": event.fields(), "standing": "settled"} for event in it.events()] for it in (other, one)
    ]
    for unit, entries in zip((one, other), feeds, strict=True):
        replica = PartnerReplica(unit.store, unit.room.desk, dict, dict, pytest.fail)
        replica.take_page(Page(cursor={"seq": 1, "event": "x"}, body={"entries": entries}))


def test_a_request_that_both_took_because_its_receipt_was_lost_has_one_number_and_one_time(room, other):
    incident, amendment = room.send(requests.Open), "centre-north:amendment"
    room.note(incident, "鎮圧")
    room.send(requests.Amend, incident, event_id=amendment, type="急病", address=HONMACHI)
    other.now += timedelta(seconds=5)
    other.send(requests.Open, event_id=incident)
    other.send(requests.Amend, incident, event_id=amendment, type="急病", address=HONMACHI)
    other.send(requests.Amend, incident, address=SHONAI)
    told = other.find(incident)
    follow(room, other)
    assert shown(room) == shown(other)
    assert (room.find(incident).number, room.find(incident).scene) == (told.number, told.scene)


def test_a_press_that_both_took_stays_with_the_incident_that_only_one_knew_of(room, other):
    room.order(incident := room.report())
    for unit in (room, other):
        unit.press("北救急1", "現着", event_id="centre-north:on-scene")
    follow(room, other)
    assert shown(room) == shown(other)
    assert other.find(incident).runs[0].has_arrived
    with other.store.reading() as db:
        assert [row.id for row in DossierRow.select().execute(db)] == [incident]


def test_a_correction_outlasts_what_its_sender_gave_to_the_other_unit_before(room, other):
    incident = room.report()
    meet(room, other)
    for address in (SHONAI, HONMACHI):
        room.send(requests.Amend, incident, address=address)
    other.send(requests.Amend, incident, address=SHONAI, after_turn=room.find(incident).turn)
    meet(room, other)
    assert room.find(incident).scene.address == SHONAI


def test_a_change_to_the_roster_on_both_is_a_conflict_and_a_new_name_is_followed(room, other):
    station = room.station("原田")
    room.save("station", station.id, **station.values() | {"名称": "原田出張所"})
    other.save("station", station.id, **station.values() | {"電話": "06-1"})
    assert room.situation.roster.named(Vehicle, "原田ポンプ").station == "原田出張所"
    meet(room, other)
    with room.store.reading() as db:
        assert values.conflicts(db) == [("roster", station.id)]
    assert room.situation.roster == other.situation.roster


def test_what_an_earlier_release_only_kept_is_indexed_at_the_next_start(room):
    room.order(room.report())
    before = shown(room)

    def forget(db):
        for model in (DossierRow, MarkRow):
            model.delete().execute(db)
        BookmarkRow.delete().where(BookmarkRow.source == stamps.RECORDS).execute(db)

    room.store.write(forget)
    assert room.situation.dossiers == []
    room.store.write(records.catch_up)
    assert shown(room) == before


def test_two_reports_that_each_unit_merged_into_the_other_both_stay_open(room, other):
    first, second = room.report(), room.report()
    meet(room, other)
    room.send(requests.Merge, first, into=second)
    other.send(requests.Merge, second, into=first)
    meet(room, other)
    assert len(room.situation.dossiers) == 2
    room.send(requests.Merge, first, into=second)
    assert [each.id for each in room.situation.dossiers] == [second]
