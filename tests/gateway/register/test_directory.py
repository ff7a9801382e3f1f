import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.gateway.register import directory, listing
from appliance.gateway.register.directory import Directory
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import journal
from appliance.runtime.store import Store

CHANGE = st.tuples(st.integers(0, 24), st.none() | st.text("アイ山", min_size=1, max_size=4))


@pytest.fixture
def store(tmp_path):
    migrations = journal.MIGRATIONS | {"gateway": GatewayFolder.migrations}
    return Store(tmp_path / "db", bytes(range(32)), migrations, create=True)


def test_only_the_largest_departments_that_fit_are_kept_and_the_rest_while_in_use(store, monkeypatch):
    monkeypatch.setattr(directory, "SMALL_LINES", 2)
    monkeypatch.setattr(directory, "KEPT_LINES", 10)
    sizes = {"大": 6, "中": 5, "小": 4, "村": 2}
    for name, size in sizes.items():
        ids = [f"{name}{number}" for number in range(size)]
        store.write(
            lambda db, name=name, ids=ids: [listing.put(db, name, each, f"ア\t{each}") for each in ids]
        )
    searched = Directory(store)
    searched.keep_up()
    assert searched.in_memory() == {"大", "小"}

    assert searched.find("中", "ア", 0, 1).total == 5
    searched.keep_up()
    assert searched.in_memory() == {"大", "小", "中"}

    monkeypatch.setattr(directory, "IN_USE_S", 0)
    assert [searched.find(name, "ア", 0, 1).total for name in sizes] == list(sizes.values())
    searched.keep_up()
    assert searched.in_memory() == {"大", "小"}


def test_any_page_of_any_search_equals_a_plain_scan_after_any_changes(store, monkeypatch):
    monkeypatch.setattr(directory, "PAGE_LINES", 3)

    @settings(max_examples=60)
    @given(
        st.lists(st.lists(CHANGE, max_size=20), max_size=4),
        st.text("アイ山 ", max_size=3),
        st.integers(0, 12),
    )
    def check(rounds, text, start):
        store.write(lambda db: listing.ListingRow.delete().execute(db))
        searched, lines = Directory(store), {}
        for changes in rounds:
            fresh = {f"id{number:02}": name and f"{name}\tid{number:02}" for number, name in changes}
            store.write(lambda db, fresh=fresh: [listing.put(db, "局", *each) for each in fresh.items()])
            lines |= fresh
            for asked in (text, ""):
                found = sorted(
                    line for line in lines.values() if line and all(w in line for w in asked.split())
                )
                expected = [line.partition("\t")[2] for line in found]
                assert searched.find("局", asked, start, 4) == (len(found), expected[start : start + 4])

    check()
