"""This release opens whole what each release so far has written. Only copies are opened."""

import shutil
import tomllib
from contextlib import closing
from datetime import timedelta
from importlib.metadata import version
from unittest.mock import patch

import pytest
import tomli_w

from appliance.geo.pack import Pack
from appliance.runtime import clock
from appliance.runtime.errors import StoreError
from tests.releases import fixtures, wholeness
from tests.support import postgres
from tests.support.aging import as_of
from tests.support.commands import prepare
from tests.support.stores import sql

FIRST = fixtures.HERE / "0.1.0"


@pytest.fixture(params=fixtures.releases())
def release(request):
    return fixtures.HERE / request.param


def test_this_release_has_left_its_fixtures():
    assert version("hinomi") in fixtures.releases(), "make them with `make release-fixtures`"


@pytest.mark.parametrize("name", ["gateway-sqlite", "desk"])
def test_a_store_opens_whole_thirty_years_on(release, name, tmp_path):
    with as_of(clock.now() + timedelta(days=30 * 366)):
        wholeness.check(fixtures.unpack(release / name, tmp_path), fixtures.manifest(release / name))


def test_a_database_opens_whole(release, tmp_path):
    fixture = release / "gateway-postgres"
    settings = fixtures.unpack(fixture, tmp_path) / "gateway.toml"
    with postgres.Server() as server:
        url = server.database("restored", migrated=False)
        server.sql(fixtures.dump(fixture), "restored")
        settings.write_text(tomli_w.dumps(tomllib.loads(settings.read_text()) | {"database": url}))
        wholeness.check(tmp_path, fixtures.manifest(fixture))


@pytest.mark.parametrize("name", ["gateway-backup", "desk-backup"])
def test_a_backup_restores_whole(release, name, tmp_path):
    manifest, key, folder = fixtures.manifest(release / name), tmp_path / "key", tmp_path / "restored"
    key.write_text(manifest["throwaway"]["store_key"])
    prepare(
        "backup",
        "restore",
        shutil.copy(release / name / fixtures.BACKUP, tmp_path),
        "--key",
        key,
        "--dir",
        folder,
    )
    wholeness.check(folder, manifest, changed=["counter"])  # the restore is itself an entry of the audit logs


def test_a_pack_finds_and_routes_as_it_did(release, tmp_path):
    with closing(Pack(fixtures.unpack(release / "pack", tmp_path))) as pack:
        for address, then in fixtures.manifest(release / "pack")["addresses"].items():
            found = pack.find(address)
            assert (found.area.code, found.area.centre) == (then["area"], then["centre"])
            assert (found.town, [found.lat, found.lon]) == (then["town"], then["point"])
            assert pack.locate(*then["point"]).area == found.area


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ("DELETE FROM photo", "photo has lost or changed 1 of"),
        ("UPDATE centre SET backup = NULL", "centre has lost or changed 2 of"),
    ],
)
def test_a_lost_or_changed_row_is_noticed(tmp_path, damage, complaint):
    sql(fixtures.unpack(FIRST / "gateway-sqlite", tmp_path), damage)
    with pytest.raises(AssertionError, match=complaint):
        wholeness.check(tmp_path, fixtures.manifest(FIRST / "gateway-sqlite"))


@pytest.mark.parametrize(
    ("name", "damage", "complaint"),
    [
        (
            "gateway-sqlite",
            "UPDATE caller SET registration = replace(registration, 'medical', 'm')",
            "no longer",
        ),
        ("gateway-sqlite", "UPDATE event SET data = replace(data, 'landmark', 'l')", "no longer read"),
        ("gateway-sqlite", "DELETE FROM event WHERE data LIKE '%call.held%'", "not the sum of its events"),
        ("gateway-sqlite", "UPDATE audit SET actor = 'another' WHERE seq = 1", "an audit log is broken"),
        ("gateway-sqlite", "UPDATE operator SET password = 'another'", "the password fails"),
        ("desk", "DELETE FROM event WHERE data LIKE '%dispatch.closed%'", "an incident is not the sum"),
    ],
)
def test_what_is_there_but_no_longer_means_the_same_is_noticed(tmp_path, name, damage, complaint):
    """With the rows unchecked, since a change in the code would leave them as they are."""
    sql(fixtures.unpack(FIRST / name, tmp_path), damage)
    with patch.object(wholeness, "every_row_is_there"), pytest.raises(AssertionError, match=complaint):
        wholeness.check(tmp_path, fixtures.manifest(FIRST / name))


def test_a_store_that_is_cut_short_is_noticed(tmp_path):
    store = fixtures.unpack(FIRST / "desk", tmp_path) / "desk.db"
    store.write_bytes(store.read_bytes()[: store.stat().st_size // 2])
    with pytest.raises(StoreError):
        wholeness.check(tmp_path, fixtures.manifest(FIRST / "desk"))
