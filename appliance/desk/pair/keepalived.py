"""What the desk and keepalived say to each other, through three small files, and keepalived's settings.

| File       | Written by | Holds                                                          |
|------------|------------|----------------------------------------------------------------|
| `lease`    | The desk   | Until when it stands. A dead or frozen desk cannot renew it.   |
| `priority` | The desk   | Its weight, should both hold the address                       |
| `asked`    | `check.sh` | When keepalived last looked, which shows that it is running    |
"""

import re
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from appliance.desk.pair.settings import PairSettings
from appliance.runtime import green
from appliance.runtime.errors import InputError

LEASE_S = 1.0
RENEW_S = 0.15
BUSY_S = (
    4.0  # how long the desk's main loop may be held up, as by the first drawing of a page on a slow machine
)
ADVERT_S = 0.2
KEPT_S = 3.0
CHECK = Path(__file__).with_name("check.sh")


def uptime() -> int:
    """As `check.sh` reads it."""
    return int(Path("/proc/uptime").read_text().split()[0].replace(".", ""))


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self, name: str) -> int | None:
        try:
            return int((self.path / name).read_text())
        except (OSError, ValueError):
            return None

    def write(self, name: str, number: int) -> None:
        """Whole, but not durably: none of it means anything after a boot."""
        self.path.mkdir(parents=True, exist_ok=True)
        draft = self.path / f".{name}"
        draft.write_text(f"{number}\n")
        draft.replace(self.path / name)


class Keepalived:
    def __init__(self, settings: PairSettings) -> None:
        self._files = RunFolder(settings.run)
        self._address = settings.address
        self._asked = 0
        self._stands_until = 0.0

    def stand(self, priority: int | None) -> None:
        """Called from the main loop, which so proves that it turns."""
        self._stands_until = 0 if priority is None else time.monotonic() + BUSY_S
        if priority not in (None, self._files.read("priority")):
            self._files.write("priority", priority or 0)

    def renew(self) -> None:
        """Called from a thread of its own, so that a desk that is only busy is not taken for dead."""
        with suppress(OSError):  # the lease then runs out, which is the right outcome
            stands = time.monotonic() < self._stands_until
            self._files.write("lease", uptime() + round(LEASE_S * 100) if stands else 0)

    def run(self) -> NoReturn:
        green.repeat_natively(RENEW_S, self.renew)

    def is_running(self) -> bool:
        self._asked = self._files.read("asked") or self._asked  # it is empty while it is being written
        return 0 <= uptime() - self._asked < KEPT_S * 100

    def holds_address(self) -> bool:
        if self._address is None:
            return bool(self._files.read("holds"))  # from the demo's stand-in
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                # Unlike `bind`, this refuses a foreign address whatever `ip_nonlocal_bind` says.
                probe.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, self._address.ip.packed)
            except OSError:
                return False
        return True


def configuration(settings: PairSettings, user: str) -> str:
    """The check runs as the desk's `user`, since it writes in a folder of theirs."""
    if settings.address is None:
        raise InputError("[pair] in desk.toml needs the console's shared `address` and its `interface`")
    run = settings.run.absolute()
    for path in (run, CHECK):
        if not re.fullmatch(r"[\w./+-]+", str(path), re.ASCII):
            raise InputError(f"{path}: keepalived needs a path of plain letters, with no spaces")
    return f"""\
# Made by `hinomi pair keepalived`.
global_defs {{
    vrrp_version 3
    enable_script_security
    script_user {user}
    # A frozen unit's kernel still answers for the address, so the holder keeps announcing it.
    vrrp_garp_master_refresh 1
}}
vrrp_script desk {{
    script "/bin/sh {CHECK} {run}"
    interval 1
    timeout 3
    init_fail
}}
track_file standing {{
    file {run}/priority
    weight 1
}}
vrrp_instance console {{
    state BACKUP
    nopreempt
    interface {settings.interface}
    virtual_router_id {settings.router_id}
    priority 10
    advert_int {ADVERT_S}
    virtual_ipaddress {{
        {settings.address}
    }}
    track_script {{
        desk
    }}
    track_file {{
        standing
    }}
}}
"""
