"""What the second copy costs, and how long a blank unit takes to make one, in the demo."""

import statistics
import time

from tests.support.demo import Demo, timers
from tests.support.pair import DemoPair
from tests.support.waiting import eventually
from tests.support.wire import Phone

MESSAGES = 200
CALLS, CHAT = 1000, 20


def measure(scratch):
    with Demo(scratch / "pair", "--spare", *timers()) as demo, Phone(demo.caller_url()) as phone:
        pair = DemoPair(demo)
        active, spare = pair.await_whole()
        with pair.console(active) as console:
            call = phone.dial()
            console.accept(call)
            both_ms = _receipt_ms(console, call)
            with pair.trouble(f"{spare}/freeze"):
                first_ms = _timed(console, call)
                alone_ms = _receipt_ms(console, call)
        pair.give_a_past(CALLS, CHAT)
        active, spare = pair.await_whole()
        with pair.trouble(f"{spare}/kill"):
            eventually(lambda: pair.standing(spare) is None)
            pair.wipe(spare)
        with pair.console(active) as console:
            began, slowest_ms = time.perf_counter(), 0
            while not ((standing := pair.standing(spare)) and standing.is_whole):
                slowest_ms = max(slowest_ms, _timed(console, call))
                time.sleep(0.5)
        return {
            "pair_receipt_ms": (both_ms, None),
            "alone_receipt_ms": (alone_ms, None),
            "spare_lost_ms": (first_ms, 600),
            "pair_copy_s": (time.perf_counter() - began, None),
            "receipt_in_copy_ms": (slowest_ms, 1000),
        }


def _receipt_ms(console, call):
    return statistics.median(_timed(console, call) for _ in range(MESSAGES))


def _timed(console, call):
    time.sleep(0.05)
    began = time.perf_counter()
    answer = console.await_answer("submit", [console.draft("dispatcher.message", call, text="はい")])
    assert answer == {"receipts": [{"outcome": "stored"}]}
    return (time.perf_counter() - began) * 1000
