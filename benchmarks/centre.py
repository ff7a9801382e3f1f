"""One centre with three years of records: how soon it starts and rings, and how it carries a busy chat."""

import time
from datetime import timedelta
from functools import partial

from appliance.cli.demo import room
from appliance.runtime import clock
from benchmarks import gauges, pasts
from benchmarks.crowd import Crowd, on_schedule, together
from benchmarks.premises import Gateway, Unit

CENTRE, NAME, TOYONAKA = "north-osaka", "北大阪消防指令センター", "27203"
IN_THE_STREET = {"choice": "away", "fix": {"lat": 34.7813, "lon": 135.4698, "accuracy_m": 20}}
DAYS, INCIDENTS, CALLS, MESSAGES = 3 * 365, 30_000, 3_000, 10
RINGS, RING_EVERY_S = 300, 0.23  # out of step with the processes' own rounds
CHATS, CHAT_S, READ_EVERY_S = 200, 60, 20
STARTS = 5


def measure(scratch, pack, scale=1):
    gateway = Gateway(scratch / f"centre-{scale}", {CENTRE: (NAME, None, "a")}, []).build(pack=str(pack))
    unit, phones = Unit(gateway, CENTRE, pack), gateway.phones([(CENTRE, TOYONAKA)] * (CHATS + 1))
    _give_a_past(gateway, unit, phones.pop(), scale)
    with gateway:
        starts = [_start_s(unit) for _ in range(STARTS)]
        with unit, Crowd(phones) as crowd:
            console = unit.console()
            crowd.start([console.run()])
            gauges.until_s(lambda: all(peer.linked_at for peer in (console, *phones)))
            rings = crowd.finish(unit.rings_s(phones, console, RINGS, RING_EVERY_S, **IN_THE_STREET))
            _open_calls(crowd, phones, console)
            loads = [gauges.Load(each.pid) for each in (gateway.process, unit.processes["desk"])]
            chat = _chat_s(crowd, phones, console, CHAT_S)
            figures = {
                "ring_p50_ms": (gauges.percentile_ms(rings, 50), None),
                "ring_p99_ms": (gauges.percentile_ms(rings, 99), 50),
                "chat_p50_ms": (gauges.percentile_ms(chat, 50), 15),
                "chat_p99_ms": (gauges.percentile_ms(chat, 99), 100),
                "chat_gateway_per_cent": (loads[0].per_cent(), None),
                "chat_desk_per_cent": (loads[1].per_cent(), None),
                "desk_rss_mb": (sum(gauges.peak_mb(each.pid) for each in unit.processes.values()), 250),
                "desk_start_s": (max(starts), 3),
            }
    return gauges.at_scale(figures, scale)


def _start_s(unit):
    began = time.monotonic()
    with unit:
        return time.monotonic() - began


def _open_calls(crowd, phones, console):
    crowd.finish(together(on_schedule(phone.dial, len(phones) / 20, 1) for phone in phones))
    gauges.until_s(lambda: all(phone.call in console.calls for phone in phones))
    accepting = (partial(console.act, "call.accepted", phone.call) for phone in phones)
    crowd.finish(together(on_schedule(accept, len(phones) / 50, 1) for accept in accepting))
    gauges.until_s(lambda: all(phone.status == "active" for phone in phones))


def _chat_s(crowd, phones, console, seconds):
    """The console reads each call often enough that none rings again."""
    for phone in phones:
        phone.sent_at.clear()
    reading = (partial(console.act, "call.read", phone.call) for phone in phones)
    reads = [on_schedule(read, READ_EVERY_S, seconds // READ_EVERY_S) for read in reading]
    crowd.finish(together([*reads, *(on_schedule(phone.say, 1, seconds) for phone in phones)]))
    return [wait for phone in phones for wait in gauges.waits_s(phone.sent_at, console.taken_at)]


def _give_a_past(gateway, unit, phone, scale):
    with unit.store() as store:
        store.write(lambda db: room.furnish(db, unit.folder, {}))
        pasts.add_incidents(store, scale * INCIDENTS, clock.now() - timedelta(days=DAYS))
    with gateway, unit, Crowd([phone]) as crowd:
        console = unit.console()
        crowd.start([console.run()])
        _open_calls(crowd, [phone], console)
        _chat_s(crowd, [phone], console, MESSAGES)
        crowd.finish(on_schedule(partial(console.act, "call.completed", phone.call), 1, 1))
        gauges.until_s(lambda: phone.status == "completed")
        time.sleep(3)  # for the statistics to count it
    for place in (gateway, unit):
        with place.store() as store:
            pasts.add_calls(store, phone.call, scale * CALLS, DAYS)
