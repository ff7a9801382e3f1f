import fcntl
import os
from contextlib import closing
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from appliance.gateway.settings import GatewayFolder
from tests.support import postgres
from tests.support.aging import bare_desk
from tests.support.browser import Screens, chromium
from tests.support.commands import results
from tests.support.data import public_data
from tests.support.demo import Demo, timers
from tests.support.wire import clear_desks

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SLOW_FOLDERS = ("browser", "end_to_end", "cli")


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="give every gateway a PostgreSQL database")


def pytest_collection_modifyitems(config, items):
    """The long files first, so that the workers end together on short ones."""
    if config.getoption("postgres"):
        items[:] = [item for item in items if not item.get_closest_marker("only_sqlite")]
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)


@pytest.fixture(scope="session", autouse=True)
def _database_of_the_run(request):
    if not request.config.getoption("postgres"):
        yield
        return
    set_up = GatewayFolder.set_up

    def on_postgres(path, values):
        return set_up(path, {**values, "database": values.get("database") or postgres.database_for(path)})

    with postgres.Server() as postgres.of_the_run, patch.object(GatewayFolder, "set_up", on_postgres):
        yield


@pytest.fixture(scope="session")
def japan_pack(tmp_path_factory):
    """A pack of the whole country, built once for the run."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    pack = shared / "japan-pack"
    with (shared / "japan-pack.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (pack / "hinomi-pack.json").exists():
            results("geo", "import", pack, public_data("japan"))
    return pack


@pytest.fixture
def folder(tmp_path):
    """A desk's, with no process running in it."""
    return bare_desk(tmp_path)


@pytest.fixture
def store(folder):
    with closing(folder.store()) as opened:
        yield opened


@pytest.fixture(scope="module")
def demo_options():
    return timers()


@pytest.fixture(scope="module")
def running_demo(tmp_path_factory, demo_options):
    with Demo(tmp_path_factory.mktemp("demo") / "demo", *demo_options) as demo:
        yield demo


@pytest.fixture
def demo(running_demo):
    """One demo for the module, with no open call left in it between tests."""
    yield running_demo
    clear_desks(running_demo)
    assert "Traceback" not in running_demo.logs()


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def screens(browser):
    opened = Screens(browser)
    yield opened
    opened.close()
    assert opened.errors == []
