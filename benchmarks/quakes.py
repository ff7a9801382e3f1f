"""From a telegram leaving its feed to the contact closing, on the real processes.

The contact is a tier of a simulated network tower, so the time is read at the wire. Each warning is a real
report of 7 kB, sent on a fixed schedule and then cancelled, while a call rings. In the second half
its caller also sends a message each second.
"""

import statistics
import time

from tests.support.devices.cables import Tcp
from tests.support.devices.desk import repeating
from tests.support.devices.patlite import NetworkTower
from tests.support.feeds import jma_frame
from tests.support.quake_site import quake_site
from tests.support.telegrams import bungo, event_id, fresh
from tests.support.waiting import eventually

WARNINGS, EVERY_S = 400, 0.23  # out of step with the processes' own rounds


def measure(scratch):
    (folder := scratch / "quakes").mkdir()
    with Tcp(tower := NetworkTower("lr5")) as lead:

        def wire(wiring):
            wiring["devices"] = {"tower": {"driver": "patlite-pns", "model": "lr5", **lead.where}}
            wiring["outputs"]["quake"] = {"device": "tower", "channel": 1}

        with quake_site(folder, wire) as site, site.jma() as jma, site.phone() as phone:
            call = phone.dial()
            alone = _waits_ms(jma, tower.history[1])
            with repeating(lambda: phone.say(call, "揺れています"), 1):
                in_chat = _waits_ms(jma, tower.history[1])
    return {
        "quake_p50_ms": (statistics.median(alone), None),
        "quake_p99_ms": (statistics.quantiles(alone, n=100)[-1], 20),
        "quake_in_chat_p99_ms": (statistics.quantiles(in_chat, n=100)[-1], 20),
    }


def _waits_ms(jma, edges):
    first = time.monotonic() + 1
    return [1000 * _one(jma, edges, first + number * EVERY_S) for number in range(WARNINGS)]


def _one(jma, edges, due):
    event = event_id()
    warning, cancel = (jma_frame(fresh(bungo(number), EventID=event)) for number in (4, 33))
    edges.clear()
    time.sleep(max(due - time.monotonic(), 0))
    sent = time.monotonic()
    jma.connection.sendall(warning)
    time.sleep(EVERY_S / 4)
    closed, _ = eventually(lambda: edges)[0]
    jma.connection.sendall(cancel)
    eventually(lambda: edges[1:])
    return closed - sent
