import pytest

from tests.support.enrolment import Gateway


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    with Gateway(tmp_path_factory.mktemp("gateway")).running() as running:
        yield running
