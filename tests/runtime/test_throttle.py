from appliance.runtime.throttle import Throttle


def test_a_source_is_held_for_the_window_and_others_are_not():
    now = [0.0]
    throttle = Throttle(2, 60, clock=lambda: now[0])
    throttle.fail("guesser")
    assert not throttle.exhausted("guesser")
    throttle.fail("guesser")
    assert (throttle.exhausted("guesser"), throttle.exhausted("other")) == (True, False)
    now[0] = 60
    assert not throttle.exhausted("guesser")


def test_only_the_latest_sources_are_remembered():
    throttle = Throttle(1, 60, sources=2)
    for source in "abc":
        throttle.fail(source)
    assert [throttle.exhausted(source) for source in "abc"] == [False, True, True]
