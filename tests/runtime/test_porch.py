import socket

from appliance.runtime import porch
from appliance.runtime.porch import Porch
from appliance.runtime.throttle import Pace


def is_cut(far_end):
    far_end.setblocking(False)
    try:
        return far_end.recv(1) == b""
    except BlockingIOError:
        return False


def test_the_longest_waiting_makes_room_and_one_that_was_admitted_is_not_counted():
    waiting, (caller, *strangers) = Porch(most=2), [socket.socketpair() for _ in range(4)]
    waiting.enter(caller[0])

    def app(environ, _):
        porch.admit(environ)
        for near, _ in strangers:
            waiting.enter(near)
        return [is_cut(far) for _, far in (caller, *strangers)]

    assert waiting.around(app, caller[0])({}, None) == [False, True, False, False]


def test_nobody_waits_past_the_patience_even_after_a_good_request():
    waiting, (near, far), environ = Porch(patience_s=0), socket.socketpair(), {}
    waiting.around(lambda environ, _: porch.admit(environ), near)(environ, None)
    assert is_cut(far)


def test_a_pace_lets_a_burst_through_and_then_spaces_each_source_out():
    now = [0.0]
    pace = Pace(2, burst_s=1, clock=lambda: now[0])
    assert [pace.spend("one") for _ in range(5)] == [0, 0, 0, 0.5, 1]
    assert pace.spend("another") == 0
    now[0] = 100
    assert [pace.spend("one") for _ in range(4)] == [0, 0, 0, 0.5]
