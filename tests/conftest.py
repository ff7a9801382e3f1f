import pytest
from hypothesis import HealthCheck, settings

from tests.support.commands import results
from tests.support.data import public_data

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def japan_pack(tmp_path_factory):
    """A pack of the whole country, built once for the run."""
    pack = tmp_path_factory.mktemp("japan") / "pack"
    results("geo", "import", pack, public_data("japan"))
    return pack
