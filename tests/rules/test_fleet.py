from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError

from appliance.rules import alerting, fleet
from appliance.rules.alerting import Alarm, Pacing, Window
from appliance.rules.fleet import Grade, Unit
from appliance.rules.heartbeat import Heartbeat

NOW = datetime(2026, 4, 1, tzinfo=UTC)
BATTERY = {"code": "ups-on-battery", "urgent": True}


def beat(**facts):
    return Heartbeat(**{"role": "single", "version": "1", "bridge": True, "lamp": True, **facts})


def unit(presence="heard", before=None, delivers=True, **facts):
    return Unit("a", presence, beat(**facts), fleet.of_unit(presence, beat(**facts), delivers, before or {}))


@pytest.mark.parametrize(
    ("broken", "code"),
    [
        (unit("silent"), "silent"),
        (unit(bridge=False), "bridge"),
        (unit(lamp=False), "lamp"),
        (unit(delivers=False), "probe"),
    ],
)
def test_a_centre_is_down_only_when_every_unit_is(broken, code):
    assert broken.troubles == {code: Grade.UNIT_DOWN}
    assert fleet.of_centre([broken, broken], None, 60, {}) == {"centre-down": Grade.CENTRE_DOWN}
    assert fleet.of_centre([broken, unit(faults=[BATTERY])], None, 60, {}) == {}
    assert fleet.of_centre([broken, unit("awaited")], None, 60, {}) == {}


def test_nothing_recovers_by_going_quiet_or_by_a_restart_of_the_gateway():
    on_battery = unit(faults=[BATTERY]).troubles
    dead = unit("silent", on_battery).troubles
    assert dead == {"ups-on-battery": Grade.URGENT, "silent": Grade.UNIT_DOWN}
    assert unit("awaited", dead).is_down
    assert unit("heard", dead).troubles == {}
    undelivered = unit(delivers=False).troubles
    assert unit("heard", undelivered, delivers=None).is_down
    split = {"two-active": Grade.CENTRE}
    assert fleet.of_centre([unit(role="active"), unit("awaited")], None, 60, split) == split


@pytest.mark.parametrize(
    ("roles", "discord"),
    [
        ("active spare", None),
        ("active", None),
        ("single single", None),
        ("active active", "two-active"),
        ("active single", "two-active"),
        ("spare spare", "no-active"),
        ("spare", "no-active"),
    ],
)
def test_a_pair_has_one_active_unit_among_those_that_are_heard(roles, discord):
    units = [unit(role=role) for role in roles.split()]
    assert fleet.discord([*units, unit("silent", role="active")]) == discord


@pytest.mark.parametrize(
    "facts",
    [
        {"faults": [BATTERY] * 33},
        {"printer": "山田さんの席"},
        {"version": "9" * 41},
        {"load": float("inf")},
        {"waiting_s": -1},
    ],
)
def test_a_heartbeat_is_bounded_and_has_no_room_for_free_text(facts):
    with pytest.raises(ValidationError):
        beat(**facts)


def alarm(centre, unit_name, code):
    return Alarm(centre, unit_name, code, fleet.GRADES[code], NOW)


def window(centre, unit_name=None):
    return Window(
        id="1",
        centre=centre,
        unit=unit_name,
        starts_at=NOW,
        ends_at=NOW + timedelta(hours=1),
        reason="x",
        by="y",
    )


def test_a_window_holds_back_only_what_it_covers_and_never_a_recovery():
    down, silent, other = alarm("n", "", "centre-down"), alarm("n", "a", "silent"), alarm("s", "a", "lamp")
    alarms = [other, silent, down]
    assert alerting.untold(alarms, [], []).raised == [down, other, silent]
    assert alerting.untold(alarms, [], [window("n", "a")]).raised == [down, other]
    assert alerting.untold(alarms, [], [window("n")]).raised == [other]
    assert alerting.untold(alarms[1:], [other], [window(None)]) == ([], [other])


def test_only_a_centre_going_down_is_told_without_waiting_to_see_whether_it_lasts():
    down, silent = alarm("n", "", "centre-down"), alarm("n", "a", "silent")
    notices = [
        alerting.untold(*each, []) for each in (([down, silent], []), ([silent], []), ([], [down]), ([], []))
    ]
    assert [alerting.is_due(each, lambda _: 2, Pacing()) for each in notices] == [True, False, False, False]
    assert [alerting.is_due(each, lambda _: 15, Pacing()) for each in notices] == [True, True, True, False]
