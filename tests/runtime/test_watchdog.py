import os
import socket

import pytest

from appliance.runtime import watchdog
from appliance.runtime.watchdog import Watchdog


@pytest.fixture(params=["a path", "an abstract name"])
def heard(request, tmp_path_factory, monkeypatch):
    """What systemd has been told since it was last asked."""
    path = str(tmp_path_factory.mktemp("dog") / "notify")
    abstract = request.param == "an abstract name"
    monkeypatch.setenv("NOTIFY_SOCKET", "@" * abstract + path)
    monkeypatch.setattr(watchdog, "EVERY_S", 0)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as systemd:
        systemd.bind("\0" * abstract + path)

        def take():
            try:
                return systemd.recv(100).split()
            except BlockingIOError:
                return []

        yield take


def test_it_is_not_fed_while_one_round_is_stuck(heard):
    dog = Watchdog()
    alarms, calls = dog.watching(dict), dog.watching(dict)
    for _ in range(2):
        alarms()
        alarms()
        assert heard() == []
        calls()
        assert heard() == [b"READY=1", b"WATCHDOG=1"]


def test_a_round_that_fails_is_not_stuck(heard):
    with pytest.raises(ZeroDivisionError):
        Watchdog().watching(lambda: 1 / 0)()
    assert b"WATCHDOG=1" in heard()


def test_a_child_cannot_vouch_for_its_parent(heard):
    Watchdog()
    assert "NOTIFY_SOCKET" not in os.environ


def test_a_systemd_that_does_not_read_holds_nothing_up(heard):
    dog = Watchdog()
    for _ in range(2000):
        dog.feed()
    assert heard()
