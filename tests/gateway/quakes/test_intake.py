from contextlib import closing
from datetime import datetime, timedelta

import pytest

from appliance.gateway.quakes import archive, formats, recent
from appliance.gateway.quakes.intake import Intake
from appliance.rules.quakes.deliveries import Delivery, Position
from appliance.rules.quakes.telegrams import Concerns
from appliance.rules.retention import Retention
from appliance.runtime import clock
from tests.support.aging import bare_gateway
from tests.support.telegrams import KOCHI, LINK_TEST, TSUNAMI, bungo, fresh, text

WEATHER = "VPWW55/15_17_01_250630_VPWW55.xml"


@pytest.fixture
def store(tmp_path):
    with closing(bare_gateway(tmp_path).store()) as opened:
        yield opened


@pytest.fixture
def sent():
    return []


@pytest.fixture
def intake(store, sent):
    return Intake(store, lambda signal: sent.append(signal.body))


def outcomes(intake, store):
    intake.unwritten.make_round()
    with store.reading() as db:
        return [each.outcome for each in archive.page(db, None, with_weather=True).values()][::-1]


def test_one_telegram_from_two_feeds_goes_out_once_and_a_stale_one_never(intake, store, sent):
    report = fresh(bungo(4))
    for feed, content in (
        ("a", report),
        ("b", report),
        ("a", fresh(bungo(4), age_s=90_000)),
        ("a", report[:900]),
    ):
        intake.take(feed, content)
    assert (len(sent), outcomes(intake, store)) == (1, ["sent", "duplicate", "stale", "dropped"])


def test_a_warning_overtakes_the_bulletins_before_it(intake, store, sent):
    intake.take("a", fresh(TSUNAMI))
    intake.take("a", fresh(bungo(4)))
    assert (len(sent), outcomes(intake, store)) == (1, ["sent"])


def test_what_its_feed_marks_as_a_test_is_never_live(intake, sent):
    intake.take("a", fresh(bungo(4)), marked_test=True)
    assert sent[0]["delivery"]["telegram"]["status"] == "test"


def test_once_the_link_test_shows_that_our_clock_is_fast_units_are_given_jmas_time(intake, sent):
    for name in (bungo(4), LINK_TEST, bungo(4)):
        intake.take("a", fresh(name, age_s=9 * 3600))
    behind_h = [
        round((clock.now() - datetime.fromisoformat(each["now"])) / timedelta(hours=1)) for each in sent
    ]
    assert (behind_h, intake.clock.is_in_doubt) == ([0, 9], True)


def test_a_link_test_of_long_ago_is_an_alarm_and_lets_no_old_warning_through(intake, sent):
    for name in (LINK_TEST, bungo(4)):
        intake.take("a", text(name).encode())
    assert (sent, intake.clock.is_in_doubt) == ([], True)


def test_a_restarted_gateway_still_has_what_it_sent_and_does_not_send_it_again(intake, store, sent):
    intake.take("a", report := fresh(bungo(4)))
    intake.unwritten.make_round()
    again = Intake(store, sent.append)
    again.recall()
    again.take("a", report)
    (delivery,), _ = again.recent.after(Position(), Concerns(region=KOCHI))
    assert (len(sent), delivery.id, list(delivery.telegram.regions)) == (
        1,
        sent[0]["delivery"]["id"],
        [KOCHI],
    )


def test_a_unit_is_given_the_latest_bulletin_of_its_own_places_alone():
    kept = recent.Recent()
    older, newer = (formats.read(fresh(WEATHER, age_s=age_s)) for age_s in (60, 0))
    for each in (newer, older, formats.read(fresh(TSUNAMI))):
        kept.add(Delivery.of(each))
    (delivery,), end = kept.after(Position(), matsue := Concerns(areas={"32201"}))
    assert (delivery.id, {item.name for item in delivery.telegram.items}) == (newer.id, {"松江市"})
    assert kept.after(end, matsue) == ([], end)


def test_a_long_backlog_comes_a_page_at_a_time():
    kept, report = recent.Recent(), formats.read(fresh(bungo(1)))
    for serial in range(recent.PAGE + 3):
        kept.add(Delivery.of(report.model_copy(update={"serial": serial})))
    first, middle = kept.after(Position(), Concerns())
    rest, end = kept.after(middle, Concerns())
    assert ([each.telegram.serial for each in first + rest], end) == (list(range(recent.PAGE + 3)), kept.head)


def test_weather_is_kept_for_a_week_and_the_rest_for_over_a_year(store):
    arrivals = [
        archive.Arrival(clock.now(), "a", "sent", formats.read(fresh(each))) for each in (WEATHER, bungo(1))
    ]
    store.write(lambda db: archive.save(db, arrivals))
    later = [clock.now() + timedelta(days=days) for days in (6, 8, 399, 401)]
    assert [store.write(lambda db, then=then: archive.sweep(db, Retention(), then)) for then in later] == [
        0,
        1,
        0,
        1,
    ]
