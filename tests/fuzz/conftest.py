from contextlib import closing

import pytest

from appliance.cli.demo import packs
from appliance.geo.pack import Pack


@pytest.fixture(scope="session")
def schematic(tmp_path_factory):
    return packs.prepare(tmp_path_factory.mktemp("schematic"), None)


@pytest.fixture(scope="session")
def pack(schematic):
    with closing(Pack(schematic)) as opened:
        yield opened
