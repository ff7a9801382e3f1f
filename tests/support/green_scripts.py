"""What `green` mends and adds. The two faults are Python 3.13's, so the image's own Python runs these too."""

START = """
from appliance.runtime import green
green.patch()
import socket, ssl, threading
"""

JOINING = """
release = threading.Event()
thread = threading.Thread(target=release.wait)
thread.start()
for seconds in (0, 0.01):
    thread.join(seconds)
assert thread.is_alive()
release.set()
thread.join(60)
assert not thread.is_alive()
"""

DROPPING = """
server, client = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl._create_unverified_context()
for context in (server, client):  # with no certificate
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers("aNULL:@SECLEVEL=0")

def connect():
    (near, far), ends = socket.socketpair(), []
    dialling = threading.Thread(target=lambda: ends.append(client.wrap_socket(far)))
    dialling.start()
    near = server.wrap_socket(near, server_side=True)
    dialling.join()
    return near, *ends

(broken, dropped), (healthy, other) = connect(), connect()
dropped.close()
try:
    broken.sendall(b"lost")
except OSError:
    threading.Timer(0.05, other.sendall, [b"heard"]).start()
    assert healthy.recv(5) == b"heard"
else:
    raise AssertionError("the write did not fail")
"""

FLAGGING = """
flag = green.flag()
assert not flag.wait(0.01)
threading.Timer(0.01, flag.set).start()
assert flag.wait(60) and flag.wait()
flag.clear()
threading.Timer(0.01, lambda: (flag.set(), flag.set(), flag.clear())).start()
flag.wait(60)
assert not flag.wait(0.05), "one waking was left over"
"""

OFFLOADING = """
import os
from eventlet.patcher import original
from appliance.runtime.green.natives import MOST_THREADS

try:
    green.offload(lambda: 1 / 0)
except ZeroDivisionError:
    assert green.offload(lambda: green.offload(lambda: "nested")) == "nested"
else:
    raise AssertionError("the error was lost")

gate, answers = original("threading").Event(), {}
def ask(number):
    answers[number] = green.offload(lambda: gate.wait(60) and number)
askers = [threading.Thread(target=ask, args=[number]) for number in range(3 * MOST_THREADS)]
for asker in askers:
    asker.start()
assert not answers and len(os.listdir("/proc/self/task")) == 1 + MOST_THREADS
gate.set()
for asker in askers:
    asker.join()
assert answers == {number: number for number in range(len(askers))}
"""

# A socket that has something to say at every turn of the hub, for as long as `goes_on`.
CHATTER = """
from eventlet.hubs import trampoline
near, far = socket.socketpair()
far.sendall(b"never read")
def chatter(goes_on):
    while goes_on():
        trampoline(near, read=True)
"""

GIVING_WAY = """
done, turns = [], iter(range(100, -1, -1))
green.at_leisure(lambda: done.append("patient"), 50)
green.at_leisure(lambda: done.append("less patient"), 40)
green.at_leisure(lambda: done.append("overdue"), 0)
chatter(lambda: next(turns))
assert done == ["overdue"]
green.give_way(60)
assert done == ["overdue", "less patient", "patient"]
"""

BEATING = """
import time
from appliance.runtime.journal import START
from appliance.runtime.link.metronome import Metronome
from appliance.runtime.link.pager import Pager
from appliance.runtime.link.protocol import Page
from appliance.runtime.link.switchboard import Follower, Switchboard

def follow(heartbeat_s):
    pager, pages = Pager(follower := Follower("feed", print), Switchboard(), heartbeat_s), []
    def read(_):
        pages.append(time.monotonic())
        return Page(cursor=START, body={})
    send = lambda _: pager.follow(vars(START))
    threading.Thread(target=pager.run, args=[read, send, print], daemon=True).start()
    pager.follow(None)
    Metronome(heartbeat_s).add(pager)
    return follower, pages

_, beats = follow(0.05)
chatter(lambda: len(beats) < 4)
assert all(later - last >= 0.08 for last, later in zip(beats, beats[1:])), "a heartbeat did not give way"

follower, pages = follow(3600)
chatter(lambda: not pages)
follower.news.set()
chatter(lambda: len(pages) < 2)
"""

ALL = {
    name: f"{START}{script}print('sound')"
    for name, script in {
        "a-join-that-times-out": JOINING,
        "a-tls-peer-that-drops": DROPPING,
        "a-flag": FLAGGING,
        "blocking-calls": OFFLOADING,
        "errands-that-wait-for-a-lull-but-not-for-ever": CHATTER + GIVING_WAY,
        "heartbeats-and-news-in-an-overworked-process": CHATTER + BEATING,
    }.items()
}
