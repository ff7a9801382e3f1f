"""One durable hop, from a sender to a reader: our gateway's, and Prosody's with its archive on.

Each has 200 pairs on TLS, and syncs every message to the same disk. They take turns of a few seconds.
"""

import ssl
import time

from benchmarks import gauges, peers
from benchmarks.crowd import Crowd, on_schedule, together
from benchmarks.premises import Gateway
from benchmarks.prosody import Prosody

PAIRS, TURNS, TURN_S = 200, 6, 5


def measure(scratch):
    centres = [f"c{number:03}" for number in range(PAIRS)]
    gateway = Gateway(scratch / "hop", {centre: (centre, None, "a") for centre in centres}, [])
    gateway.build(timers={"lamp_s": 3600, "accept_s": 3600})
    phones = gateway.phones((centre, "27203") for centre in centres)
    units = [peers.Unit(gateway.port + 1, gateway.keys(centre, "a")) for centre in centres]
    with gateway, Prosody(scratch / "prosody", gateway.tls) as prosody:
        senders, readers = prosody.pairs(PAIRS, ssl.create_default_context(cafile=gateway.tls["certificate"]))
        with Crowd(everybody := [*phones, *units, *senders, *readers]) as crowd:
            gauges.until_s(lambda: all(peer.linked_at for peer in everybody))
            crowd.finish(together(on_schedule(phone.dial, 5, 1) for phone in phones))
            gauges.until_s(lambda: all(phone.status for phone in phones))
            time.sleep(3)
            ours, theirs, loads = [], [], []
            for _ in range(TURNS):
                load = gauges.Load(gateway.process.pid)
                ours += _turn_s(crowd, phones, units)
                loads.append(load.per_cent())
                theirs += _turn_s(crowd, senders, readers)
        assert prosody.archived() >= len(theirs)
    return {
        "hop_p50_ms": (gauges.percentile_ms(ours, 50), None),
        "hop_p99_ms": (gauges.percentile_ms(ours, 99), None),
        "hop_gateway_per_cent": (sum(loads) / TURNS, None),
        "prosody_p50_ms": (gauges.percentile_ms(theirs, 50), None),
        "prosody_p99_ms": (gauges.percentile_ms(theirs, 99), None),
        "hop_vs_prosody_p50": (gauges.percentile_ms(ours, 50) / gauges.percentile_ms(theirs, 50), 2),
    }


def _turn_s(crowd, senders, readers):
    for sender in senders:
        sender.sent_at.clear()
    crowd.finish(together(on_schedule(sender.say, 1, TURN_S) for sender in senders))
    pairs = zip(senders, readers, strict=True)
    return [wait for sender, reader in pairs for wait in gauges.waits_s(sender.sent_at, reader.taken_at)]
