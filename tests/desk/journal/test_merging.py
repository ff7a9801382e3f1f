"""Two stores that change the same things apart, and then read each other's feed."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.desk.alarms import volumes
from appliance.desk.audit import copies
from appliance.desk.journal import feed, logbooks, values
from appliance.desk.pair import conflicts, contents
from appliance.desk.printing import jobs
from appliance.desk.quakes import choices
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, logins
from appliance.desk.staff.accounts import Account, AccountRow
from appliance.desk.upkeep import periods
from appliance.rules.annunciation import Volumes
from appliance.rules.quakes.outlook import Policy
from appliance.rules.retention import Retention
from appliance.runtime import clock, journal
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor, Log, Query
from appliance.runtime.events import Event
from appliance.runtime.journal import EventRow
from appliance.runtime.scratch import Scratch

BY = Actor("admin")


class Unit(Scratch):
    def __init__(self, name):
        super().__init__(journal.MIGRATIONS | {"desk": DeskFolder.migrations})
        self.cursors = {}
        self.write(lambda db: feed.sign_as(db, name))

    def pull(self, other, most=1000):
        other.write(lambda db: logbooks.share(db, contents.LOGBOOKS.values()))
        stretch, _ = other.write(lambda db: journal.resume(db, feed.PAIR_FEED, self.cursors.get(other), most))
        self.write(lambda db: [contents.take(db, record.event) for record in stretch.records])
        self.cursors[other] = stretch.cursor

    def rename(self, name, user="night"):
        account = Account(user=user, name=name)
        self.write(
            lambda db: (
                accounts.change(db, BY, account)
                if accounts.find(db, user)
                else accounts.add(db, BY, account, "hash")
            )
        )

    def names(self):
        return {account.user: account.name for account in self.write(accounts.every)}

    def disputes(self):
        return sorted(self.write(values.conflicts))


def meet(a, b):
    for _ in range(2):
        a.pull(b)
        b.pull(a)


@pytest.fixture
def units():
    a, b = Unit("a"), Unit("b")
    a.rename("first")
    meet(a, b)
    return a, b


def test_changes_in_turn_are_no_conflict_and_leave_no_earlier_version(units):
    a, b = units
    for unit, name in ((b, "second"), (a, "third"), (a, "fourth")):
        unit.rename(name)
        meet(a, b)
    for unit in units:
        assert (unit.names(), unit.disputes()) == ({"night": "fourth"}, [])
        kept = unit.write(lambda db: "".join(row.data for row in EventRow.select().execute(db)))
        assert "fourth" in kept
        assert "third" not in kept


def test_changes_made_apart_are_both_kept_until_a_person_chooses_on_either_unit(units):
    a, b = units
    a.rename("from a")
    b.rename("from b")
    meet(a, b)
    assert a.names() == b.names() == {"night": "from b"}
    (conflict,) = a.write(conflicts.every)
    assert [(each.unit, each.value["name"]) for each in conflict.versions] == [
        ("b", "from b"),
        ("a", "from a"),
    ]

    b.write(lambda db: conflicts.settle(db, BY, conflict.versions[1].id))
    meet(a, b)
    assert a.names() == b.names() == {"night": "from a"}
    assert a.disputes() == b.disputes() == []


def test_the_same_change_made_on_both_is_no_conflict_nor_is_a_login(units):
    a, b = units
    for unit in units:
        unit.write(lambda db: volumes.save(db, Volumes(fault=5)))
    a.rename("second")
    b.write(lambda db: accounts.note_use(db, "night"))
    meet(a, b)
    assert a.disputes() == []
    assert a.write(accounts.every) == b.write(accounts.every)
    assert a.write(accounts.every)[0].used_at


def test_the_safer_change_is_in_force_even_if_it_was_the_earlier(units):
    a, b = units
    token = a.write(lambda db: logins.begin(db, "night"))
    a.write(lambda db: jobs.add(db, "print:12345678", "call"))
    meet(a, b)
    job = a.write(jobs.next_waiting)
    a.write(lambda db: accounts.set_disabled(db, BY, "night", disabled=True))
    a.write(lambda db: periods.change(db, BY, Retention(calls_days=2000)))
    a.write(lambda db: jobs.finish(db, job, jobs.State.PRINTED))
    b.rename("later")
    b.write(lambda db: logins.touch(db, token))
    b.write(lambda db: periods.change(db, BY, Retention(calls_days=30)))
    b.write(lambda db: jobs.send_along(db, job, ["printer"]))
    meet(a, b)
    for unit in units:
        assert unit.write(accounts.every)[0].disabled
        assert unit.write(lambda db: logins.find(db, token)) is None
        assert unit.write(periods.current).calls_days == 2000
        assert unit.write(jobs.next_waiting) is None
        assert unit.disputes() == [("account", "night"), ("period", "calls_days")]


def test_rows_that_an_earlier_release_changed_are_shared_at_the_next_start(units):
    a, b = units
    a.write(lambda db: AccountRow.delete().execute(db))
    a.write(lambda db: AccountRow.insert(user="day", name="old", role="dispatcher", password="x").execute(db))
    a.write(accounts.SHARED.share_all)
    meet(a, b)
    assert b.names() == {"day": "old"}


def test_what_a_later_release_adds_is_kept_and_passed_on(units):
    a, b = units
    future = values.Topic("vehicle")
    a.write(lambda db: values.put(db, future, "1", {"kind": "ambulance"}))
    a.write(lambda db: values.put(db, accounts.SHARED.topic, "night", _account(db) | {"badge": 7}))
    unknown = Event(
        id="centre-x:12345678", kind="incident.opened", subject="centre-x:12345678", at=clock.now()
    )
    a.write(lambda db: feed.keep(db, unknown))
    b.pull(a)
    b.rename("second")
    blank = Unit("a")
    blank.pull(b)
    assert blank.write(lambda db: values.find(db, future, "1")) == {"kind": "ambulance"}
    assert (blank.write(_account)["badge"], blank.names()) == (7, {"night": "second"})
    assert blank.write(lambda db: journal.find(db, unknown.id))


def _account(db):
    return values.find(db, accounts.SHARED.topic, "night")


def test_each_unit_reads_both_audit_logs_once_and_erases_its_copy_in_time(units):
    a, b = units
    b.write(lambda db: audit.security(db, BY, "login"))
    meet(a, b)
    b.cursors.clear()
    meet(a, b)
    asked = Query(log=Log.SECURITY)
    assert [(each.unit, each.action) for each in b.write(lambda db: copies.find(db, asked, None))] == [
        ("", "login"),
        ("a", "account.added"),
    ]
    later = clock.now() + timedelta(days=2)
    assert b.write(lambda db: copies.expire(db, Log.SECURITY, later)) == 1
    while b.write(lambda db: logbooks.expire(db, copies.LOGBOOKS[Log.SECURITY], later)):
        pass
    assert not b.write(lambda db: EventRow.select().where(EventRow.data.contains("account.added")).exists(db))
    assert b.names() == {"night": "first"}


STEPS = st.lists(
    st.tuples(
        st.sampled_from(["rename", "remove", "pull", "pull", "reread"]), st.booleans(), st.integers(1, 3)
    ),
    max_size=14,
)


@settings(max_examples=25)
@given(STEPS)
def test_however_they_met_both_units_and_a_blank_copy_agree_and_no_unseen_change_is_dropped(steps):
    a, b = Unit("a"), Unit("b")
    made, overwritten = set(), set()
    for number, (step, on_a, which) in enumerate(steps):
        unit, other, user = *((a, b) if on_a else (b, a)), f"user{which % 2}"
        seen = {each.value["name"] for each in _versions(unit, user) if each.value}
        if step == "rename":
            unit.rename(f"name {number}", user)
            made, overwritten = made | {f"name {number}"}, overwritten | seen
        elif step == "remove" and user in unit.names():
            unit.write(lambda db, user=user: accounts.remove(db, BY, user))
            overwritten |= seen
        elif step == "reread":
            unit.cursors.clear()
        else:
            unit.pull(other, which)
    meet(a, b)
    blank = Unit("a")
    blank.pull(b)
    assert a.names() == b.names() == blank.names()
    assert a.disputes() == b.disputes() == blank.disputes()
    held = {each.value["name"] for user in ("user0", "user1") for each in _versions(a, user) if each.value}
    assert held == made - overwritten


def _versions(unit, user):
    return unit.write(lambda db: values.held(db, accounts.SHARED.topic, user))


def test_the_earthquake_policy_and_an_announcement_reach_the_partner():
    one, other = Unit("a"), Unit("b")
    one.write(lambda db: choices.set_policy(db, Policy(threshold="5-")))
    one.write(lambda db: choices.note_announced(db, "notice", "night"))
    other.pull(one)
    assert other.write(lambda db: (choices.policy(db).threshold, choices.announcer(db, "notice"))) == (
        "5-",
        "night",
    )
