"""Stores of the release before open whole."""

import shutil
from contextlib import closing

from appliance.cli.demo.cast import CALLERS
from appliance.desk.journal.feed import PAIR_FEED
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts, guard, passwords
from appliance.gateway.register import callers, passes
from appliance.gateway.register.directory import Directory
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import clock, journal, tokens
from appliance.runtime.events import Event
from appliance.runtime.store import Store
from tests.support.past_calls import past_call

KEY = bytes(range(32))
THEN = "2026-01-01T00:00:00.000000+00:00"


def upgraded(tmp_path, folder, *rows):
    """A store that was made with the first two migrations and given `rows`, opened with them all."""
    (tmp_path / "old").mkdir()
    for file in folder.migrations.glob("000[12]_*.py"):
        shutil.copy(file, tmp_path / "old")
    with closing(Store(tmp_path / "db", KEY, {folder.role: tmp_path / "old"}, create=True)) as old:
        for table, *values in rows:
            insert = f'INSERT INTO "{table}" VALUES ({",".join("?" * len(values))})'
            old.write(lambda db, insert=insert, values=values: db.execute_sql(insert, values))
    return Store(tmp_path / "db", KEY, journal.MIGRATIONS | {folder.role: folder.migrations})


def test_an_earlier_caller_keeps_their_url_and_is_found_by_their_centres_registrar(tmp_path):
    who = CALLERS[1].registration
    store = upgraded(
        tmp_path,
        GatewayFolder,
        ("centre", "osaka", "大阪市消防局", True, None),
        ("caller", who.id, "osaka", None, who.model_dump_json(exclude={"contacts", "medical"})),
        ("device", tokens.digest("token"), who.id, THEN),
    )
    store.write(callers.list_the_unlisted)
    with store.reading() as db:
        assert passes.find(db, "token").caller.registration == who
    assert Directory(store).find("大阪市消防局", "はなこ", 0, 10).ids == [who.id]


def test_an_earlier_dispatcher_keeps_their_password_and_their_login(tmp_path):
    store = upgraded(
        tmp_path,
        DeskFolder,
        ("account", "night", "夜勤", "dispatcher", passwords.hashed("correct horse")),
        ("login", tokens.digest("token"), "night", THEN),
    )
    assert accounts.authenticate(store, "night", "correct horse").name == "夜勤"
    with store.reading() as db:
        assert guard.find(db, "dispatcher", "token").user == "night"


def test_an_earlier_units_calls_and_accounts_are_there_for_a_partner_to_copy(tmp_path):
    placed, _, _ = history = [Event.of(typed) for typed in past_call(clock.now(), "north")]
    (tmp_path / "old").mkdir()
    for file in DeskFolder.migrations.glob("000[1-6]_*.py"):
        shutil.copy(file, tmp_path / "old")

    def fill(db):
        for event in history:
            journal.put(db, event, journal.Standing.SETTLED)
        db.execute_sql("INSERT INTO call VALUES (?, 'completed', ?, NULL, '{}')", (placed.id, THEN))
        db.execute_sql(
            "INSERT INTO account (user, name, role, password) VALUES ('night', '夜', 'admin', 'x')"
        )

    with closing(
        Store(tmp_path / "db", KEY, journal.MIGRATIONS | {"desk": tmp_path / "old"}, create=True)
    ) as old:
        old.write(fill)
    store = Store(tmp_path / "db", KEY, journal.MIGRATIONS | {"desk": DeskFolder.migrations})
    store.write(accounts.SHARED.share_all)
    with store.reading() as db:
        *call, account = (record.event for record in journal.since(db, PAIR_FEED, journal.START).records)
    assert (call, account.key) == (history, "night")
