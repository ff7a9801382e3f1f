"""What `green` mends and adds. The faults are Python 3.13's, so the image's own Python runs these too."""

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

ALL = {
    name: f"{START}{script}print('sound')"
    for name, script in {
        "a-join-that-times-out": JOINING,
        "a-tls-peer-that-drops": DROPPING,
        "a-flag": FLAGGING,
    }.items()
}
