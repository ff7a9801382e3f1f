"""A link whose service only says each signal back, `times` times. Arguments: a folder, and two ports."""

import sys
from pathlib import Path

from appliance.runtime import green

green.patch()

from flask import Flask  # noqa: E402

from appliance.runtime import serving  # noqa: E402
from appliance.runtime.config import Address  # noqa: E402
from appliance.runtime.link.server import LinkServer  # noqa: E402
from appliance.runtime.link.switchboard import Switchboard  # noqa: E402
from appliance.runtime.tls import ServerTls  # noqa: E402


class Echo:
    heartbeat_s = 1

    def admit(self, hello):
        return hello["name"]

    def recheck(self, peer):
        pass

    def feed(self, peer):
        return peer

    def take_signal(self, peer, signal):
        for number in range(signal.body.get("times", 1)):
            board.signal(peer, signal.model_copy(update={"name": str(number)}))


app, board, folder = Flask("echo"), Switchboard(), Path(sys.argv[1])
LinkServer(app, Echo(), board)
secured = (None, ServerTls(folder / "site.crt", folder / "site.key"))
ports = zip(sys.argv[2:], secured, strict=True)
serving.run([serving.listen(Address("127.0.0.1", int(port)), app, tls) for port, tls in ports])
