"""Scenarios, on JMA's telegrams where there are any, and otherwise on synthetic ones."""

from datetime import UTC, datetime, timedelta

import pytest

from appliance.rules.quakes import announcing, drills
from appliance.rules.quakes.deliveries import Drill
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.regions import REGIONS
from appliance.rules.quakes.telegrams import Hypocentre, Place, Region, Telegram
from appliance.rules.quakes.tracking import Tracker
from firmware_bridge import sounds
from firmware_bridge.messages import QUAKE_SIGNALS
from tests.support.telegrams import KOCHI, LEVEL, LINK_TEST, NOTO, PLUM, bungo, read, text

ZERO = datetime(2030, 1, 1, tzinfo=UTC)
HERE = "520"


def second(number):
    return ZERO + timedelta(seconds=number)


def report(at, high="4", *, serial=None, arrival=None, warned=False, low=None, **more):
    region = Region(low=low or high, high=high, warned=warned, arrival=arrival and second(arrival))
    usual = {"kind": "forecast", "series": "45", "event_id": "1", "regions": {HERE: region} if high else {}}
    return Telegram(issued=second(at), serial=at + 1 if serial is None else serial, **usual | more)


class Terminal:
    """Its clock follows the latest issue time, unless it is told the time."""

    def __init__(self, region=HERE, **policy):
        self.tracker, self.policy, self.now = (
            Tracker(region),
            Policy(**policy),
            datetime.min.replace(tzinfo=UTC),
        )

    def decide(self, telegram, at=None):
        self.now = max(self.now, telegram.issued) if at is None else second(at)
        return self.tracker.take(telegram, self.policy, self.now, (self.now - ZERO).total_seconds())

    def actions(self, *telegrams):
        return [self.decide(each).action for each in telegrams]

    def shown(self, at):
        return announcing.in_order(self.tracker.alarmed(), at)

    def contacts(self, at):
        closed = set(announcing.contacts(self.shown(at), at))
        assert closed <= set(QUAKE_SIGNALS)
        return closed - {"quake-sound"}

    def script(self, at):
        script = announcing.script(self.shown(at)[0], at, figures=self.policy.figures)
        assert script is None or {*script.opening, *script.refrain} <= sounds.recorded().keys()
        return script


def test_the_bungo_channel_alarms_at_first_and_on_each_rise_and_is_cancelled():
    reports = [read(bungo(number)) for number in range(1, 34)]
    actions = Terminal(KOCHI).actions(*reports)
    peaks = [
        each.regions[KOCHI].high for each, action in zip(reports, actions, strict=True) if action == "alarm"
    ]
    assert peaks == ["4", "5-", "5+"]
    assert (actions[:4], actions[-2:]) == (["none"] * 3 + ["alarm"], ["update", "cancel"])
    assert set(Terminal("100").actions(*reports)) == {"none"}


def test_the_same_report_by_another_series_or_feed_does_not_alarm_twice():
    telegrams = (bungo(4), bungo(4), bungo(4, 44), bungo(1, 43), bungo(33), bungo(3, 43))
    assert Terminal(KOCHI).actions(*map(read, telegrams)) == [
        "alarm",
        "none",
        "update",
        "update",
        "cancel",
        "none",
    ]


def test_a_lower_serial_is_ignored_but_each_series_counts_by_itself():
    late = [report(1, "6-", serial=3), report(1, "6-", serial=1, series="43")]
    assert Terminal().actions(report(2, serial=5), *late) == ["alarm", "none", "alarm"]


@pytest.mark.parametrize(
    ("policy", "telegram", "reason"),
    [
        ({}, report(0, "4", low="3"), "threshold"),
        ({}, report(0, "3"), "below-threshold"),
        ({}, report(0, "3", warned=True), "warning"),
        ({}, report(0, None), "no-figure"),
        ({}, report(0, magnitude=None), "threshold"),
        ({"threshold": "6-"}, report(0, "over", low="5-"), "below-threshold"),
        ({"threshold": "7"}, report(0, warned=True), "warning"),
        ({"warning_only": True}, report(0, "6+"), "not-warned"),
        ({}, report(0, basis="one-station"), "one-station"),
        ({"one_station": True}, report(0, basis="one-station"), "threshold"),
        ({}, report(0, hypocentre=Hypocentre(lat=30, lon=140, depth_km=150)), "threshold"),
        ({}, report(0, hypocentre=Hypocentre(lat=30, lon=140, depth_km=160)), "deep"),
        ({"deep": True}, report(0, hypocentre=Hypocentre(lat=30, lon=140, depth_km=600)), "threshold"),
        ({}, report(0, warned=True, hypocentre=Hypocentre(lat=30, lon=140, depth_km=600)), "warning"),
        ({}, report(0, warned=True, status="drill"), "drills-off"),
        ({"drills": True}, report(0, warned=True, status="test"), "tests-off"),
        ({"tests": True}, report(0, status="test"), "threshold"),
    ],
)
def test_the_policy_decides(policy, telegram, reason):
    decision = Terminal(**policy).decide(telegram)
    assert (decision.action, decision.reason) == (
        "alarm" if reason in ("threshold", "warning") else "none",
        reason,
    )


def test_a_real_warning_of_rank_one_alarms_says_that_it_is_unsure_and_counts_down_to_nothing():
    terminal = Terminal("390", warning_only=True, threshold="7")
    here = terminal.decide(read(PLUM)).outlook
    assert (here.high, here.or_more, here.arrival, here.doubts) == ("6-", True, None, ("plum",))
    opening = terminal.script((terminal.now - ZERO).total_seconds()).opening
    assert opening == ("chime", "warning", "intensity-6-lower", "or-more", "unsure")


def test_a_100_gal_report_alarms_only_if_wanted_and_closes_no_contact_of_an_intensity():
    assert Terminal().decide(read(LEVEL)).reason == "100-gal"
    terminal = Terminal(hundred_gal=True)
    assert terminal.decide(read(LEVEL)).outlook.doubts == ("100-gal",)
    assert terminal.contacts((terminal.now - ZERO).total_seconds()) == {"quake"}


def test_a_link_test_never_alarms():
    assert Terminal(tests=True).decide(read(LINK_TEST)).reason == "not-early-warning"


def test_it_is_too_late_thirty_seconds_after_arrival_or_after_issue_with_no_arrival():
    assert [Terminal().decide(report(0, arrival=20), at).action for at in (50, 51)] == ["alarm", "none"]
    assert [Terminal().decide(report(0, warned=True), at).action for at in (30, 31)] == ["alarm", "none"]
    assert Terminal(late_s=60).decide(report(0), 59).action == "alarm"
    assert Terminal("390").actions(read(bungo(1)), read(NOTO)) == ["none", "none"]


def test_an_arrival_from_an_earlier_report_makes_a_forecast_late_but_not_a_new_warning():
    early = report(0, "3", arrival=5)
    assert Terminal().actions(early, report(60), report(61, warned=True)) == ["none", "none", "alarm"]


def test_a_unit_that_catches_up_does_not_take_a_repeated_warning_for_a_new_one():
    reports, terminal = [read(bungo(number)) for number in range(1, 33)], Terminal("621")
    at = (reports[-1].issued - ZERO).total_seconds()
    assert {terminal.decide(each, at).action for each in reports} == {"none"}


def test_a_correction_with_the_same_serial_is_taken():
    assert Terminal().actions(report(0, "3"), report(0, "3"), report(0, "5-")) == ["none", "none", "alarm"]


def test_a_rise_with_no_arrival_does_not_cut_the_alarm_short():
    terminal = Terminal()
    assert terminal.actions(report(0, arrival=60), report(2, warned=True)) == ["alarm", "alarm"]
    assert "quake" in terminal.contacts(69)


def test_the_known_regions_are_jmas():
    assert {line[:3] for line in text("tables/regions.csv").splitlines()[1:]} == REGIONS


def test_a_clock_that_is_slow_neither_holds_an_alarm_back_nor_stretches_it():
    terminal = Terminal()
    terminal.tracker.take(report(0, arrival=5), Policy(), second(-86400), 0)
    assert ["quake" in terminal.contacts(at) for at in (14, 15)] == [True, False]


def test_neither_a_lower_nor_a_final_report_ends_it_before_ten_seconds_after_arrival():
    terminal = Terminal()
    assert terminal.actions(
        report(0, "5+", arrival=12), report(2, "4", arrival=14), report(3, None, final=True)
    ) == [
        "alarm",
        "update",
        "update",
    ]
    assert terminal.contacts(23.9) == {
        "quake",
        "quake-1",
        "quake-2",
        "quake-3",
        "quake-4",
        "quake-5-lower",
        "quake-5-upper",
    }
    assert (terminal.contacts(24), terminal.contacts(27), terminal.script(24)) == (
        {"quake-reset"},
        set(),
        None,
    )


@pytest.mark.parametrize("arrival", [None, -3])
def test_with_no_arrival_to_wait_for_it_sounds_for_the_set_time(arrival):
    terminal = Terminal(hold_s=45)
    terminal.decide(report(0, arrival=arrival))
    assert ["quake" in terminal.contacts(at) for at in (44, 45)] == [True, False]


def test_the_announcement_begins_again_only_on_a_rise():
    terminal, ids = Terminal(), []
    for at, high, warned in (
        (0, "4", False),
        (1, "4", False),
        (2, "4", True),
        (3, "5+", True),
        (4, "5-", True),
        (5, "5+", True),
    ):
        terminal.decide(report(at, high, warned=warned))
        ids.append(terminal.script(at).id)
    assert [ids.index(each) for each in ids] == [0, 0, 2, 3, 3, 3]


def test_a_warning_that_is_issued_again_after_its_cancel_is_announced_from_its_opening():
    terminal, ids = Terminal(), []
    for at, telegram in enumerate((report(0), report(1, cancel=True), report(2))):
        terminal.decide(telegram)
        ids.append(terminal.script(at).id)
    assert len(set(ids)) == 3


def test_an_update_does_not_bring_an_ended_alarm_back():
    terminal = Terminal()
    terminal.actions(report(0), report(40, arrival=50))
    assert terminal.contacts(41) == set()


def test_a_plain_message_speaks_no_figure():
    terminal = Terminal(figures=False)
    terminal.decide(report(0, "5-", warned=True))
    assert terminal.script(0).opening == ("chime", "warning")


def test_a_cancel_acts_even_with_a_lower_serial_after_the_final_report():
    cancel = read("code_format/39_10_20261016123810_037.txt")
    last = report(0, warned=True, serial=42, final=True, event_id=cancel.event_id, series=cancel.series)
    terminal = Terminal()
    assert terminal.actions(
        last.model_copy(update={"issued": cancel.issued - timedelta(seconds=40)}), cancel
    ) == ["alarm", "cancel"]
    at = (terminal.now - ZERO).total_seconds()
    assert [terminal.contacts(at + each) for each in (0, 10)] == [{"quake-cancel"}, {"quake-reset"}]
    assert terminal.script(at).opening == ("cancel", "cancel")


def test_a_cancel_of_what_did_not_alarm_does_nothing_and_holds_back_what_it_overtook():
    terminal = Terminal()
    assert terminal.actions(report(5, cancel=True), report(4, "6-")) == ["none", "none"]
    assert terminal.contacts(5) == set()
    assert terminal.actions(report(9, "6-")) == ["alarm"]


def test_simultaneous_earthquakes_are_kept_apart_and_the_strongest_leads():
    terminal = Terminal()
    strong, weak = report(0, "6-", arrival=5, basis="plum"), report(1, "4", arrival=30, event_id="2")
    assert terminal.actions(strong, weak, report(2, "3", event_id="3")) == ["alarm", "alarm", "none"]
    assert [(each.key, each.outlook.doubts) for each in terminal.shown(2)] == [
        ("live/1", ("plum",)),
        ("live/2", ()),
    ]
    terminal.decide(report(3, cancel=True))
    assert terminal.shown(3)[0].key == "live/2"
    assert {"quake", "quake-4"} < terminal.contacts(3)
    assert "quake-6-lower" not in terminal.contacts(3)


@pytest.mark.parametrize("status", ["drill", "test"])
def test_an_exercise_says_so_first_closes_only_its_own_contact_and_gives_way_to_a_real_one(status):
    terminal = Terminal(drills=True, tests=True)
    terminal.decide(report(0, "7", warned=True, status=status))
    script = terminal.script(0)
    assert (terminal.contacts(0), script.opening[0], status in script.refrain) == (
        {"quake-drill"},
        status,
        True,
    )
    assert terminal.actions(report(1), report(2, cancel=True, status=status)) == ["alarm", "cancel"]
    assert [each.status for each in terminal.shown(2)] == ["live"]
    assert not {"quake-drill", "quake-cancel"} & terminal.contacts(2)


def test_every_intensity_has_its_words():
    for high in ("1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"):
        terminal = Terminal(threshold="1")
        terminal.decide(report(0, high))
        assert terminal.script(0).opening[2].startswith(f"intensity-{high[0]}")


def test_a_replay_is_a_drill_of_its_own_at_the_old_pace():
    old = [read(bungo(number)) for number in (4, 5)]
    first, later = drills.replayed(old, "again", ZERO)
    assert (first.status, first.event_id, first.issued) == ("drill", "again", ZERO)
    assert later.issued - first.issued == old[1].issued - old[0].issued
    assert first.regions[KOCHI].arrival - ZERO == old[0].regions[KOCHI].arrival - old[0].issued


def test_an_invented_earthquake_arrives_when_it_was_asked_to():
    invented = drills.invented(Drill(id="x", lead_s=20), HERE, Place(lat=34.8, lon=135.5), ZERO)
    assert (invented.status, invented.regions[HERE].arrival) == ("drill", second(20))
