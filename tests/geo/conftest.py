from itertools import count

import pytest

from appliance.cli.geo import import_pack
from appliance.geo.pack import Pack
from tests.geo.samples import write


@pytest.fixture
def pack_path(tmp_path):
    return tmp_path / "pack"


@pytest.fixture
def load(tmp_path, pack_path):
    """Import these contents, under names that give no hint of them, and open the pack."""
    numbers = count(1)

    def load(*contents):
        import_pack(pack_path, [write(tmp_path / f"source{next(numbers)}", content) for content in contents])
        return Pack(pack_path)

    return load


@pytest.fixture(scope="session")
def japan(japan_pack):
    return Pack(japan_pack)
