import pytest

from tests.support.dispatch_room import DispatchRoom, gazetteer


@pytest.fixture(scope="session")
def places(tmp_path_factory):
    return gazetteer(tmp_path_factory.mktemp("places"))


@pytest.fixture
def room(store, places):
    return DispatchRoom(store, places)
