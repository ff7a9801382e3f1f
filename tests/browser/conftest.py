import pytest


@pytest.fixture
def phone(demo, screens):
    return screens.phone(demo.caller_url())


@pytest.fixture
def console(demo, screens):
    return screens.console(demo.console_url(), demo.login())
