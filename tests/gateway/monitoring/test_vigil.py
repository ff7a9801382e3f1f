import math

from appliance.gateway.monitoring.vigil import Vigil
from appliance.rules.escalation import GatewayTimers

NEVER = -math.inf


def watch(vigil, start, end):
    return [vigil.advance(half / 2) for half in range(2 * start, 2 * end + 1)]


def test_after_a_start_a_unit_is_awaited_until_it_is_heard_or_late():
    vigil = Vigil(GatewayTimers())
    assert watch(vigil, 100, 129)[:2] == [None, 0.5]
    assert [vigil.presence(at) for at in (NEVER, 124, 124.5)] == ["awaited", "silent", "heard"]
    watch(vigil, 129, 130)
    assert vigil.presence(NEVER) == "silent"


def test_a_stall_of_the_gateway_is_neither_measured_nor_held_against_a_unit():
    vigil = Vigil(GatewayTimers())
    watch(vigil, 0, 100)
    assert vigil.advance(120) is None
    watch(vigil, 120, 140)
    # The second was read from a socket that its unit had already given up.
    assert [vigil.presence(at) for at in (100, 120.5, 130)] == ["awaited", "awaited", "silent"]


def test_a_gateway_that_keeps_stalling_still_finds_a_dead_unit():
    vigil = Vigil(GatewayTimers())
    for start in range(0, 60, 15):
        watch(vigil, start, start + 10)
    assert (vigil.presence(NEVER), vigil.presence(40)) == ("silent", "awaited")


def test_the_wait_goes_on_while_units_are_still_coming_back_but_not_for_ever():
    vigil = Vigil(GatewayTimers())
    seen = {}
    for second in range(125):
        vigil.advance(second)
        vigil.note_return()
        seen[second] = vigil.presence(NEVER)
    assert (seen[119], seen[120]) == ("awaited", "silent")
