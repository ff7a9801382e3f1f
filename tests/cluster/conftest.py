import json
import os

import pytest

from tests.cluster.rig import Country
from tests.support.data import CHECKOUT


@pytest.fixture(scope="session")
def country(tmp_path_factory):
    assert os.environ.get("HINOMI_APART"), "these make networks, so run them with `make test-cluster`"
    with Country(tmp_path_factory.mktemp("cluster")) as made:
        yield made


@pytest.fixture(scope="session")
def figures(pytestconfig):
    """They are printed and kept, and fail no test: a shared machine can miss any time."""
    measured = {}
    yield measured
    (CHECKOUT / "build/cluster.json").write_text(json.dumps(measured, indent=2))
    with pytestconfig.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
        for key, seconds in measured.items():
            print(
                f"\n{key:<32}{seconds:6.2f}{'  MISSED' if key.endswith('ring_s') and seconds > 2 else ''}",
                end="",
            )
