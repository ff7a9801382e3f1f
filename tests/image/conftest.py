"""A box takes minutes to start, so each file follows one box, and each test takes it as the last left it."""

import pytest

pytest.register_assert_rewrite("tests.image.rig")

from tests.image.rig.lab import Lab  # noqa: E402


def pace(module):
    return getattr(module, "PACE", 1)


@pytest.fixture(scope="module")
def lab(request, tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab"), pace(request.module)) as built:
        yield built


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.image)
    item.add_marker(pytest.mark.timeout(3600 / pace(item.module)))
