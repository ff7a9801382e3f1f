"""What the system's own files and tools say of the machine."""

import os
import platform
import subprocess
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

from appliance.box.support.masking import without_secrets
from appliance.runtime.errors import InputError

DEADLINE_S = 45
# Nothing that lists connections, neighbours, processes, print jobs or the members of a firewall's sets.
_TOOLS = {
    "system/failed-units": "systemctl list-units --failed --full --no-pager",
    "system/services": "systemctl show hinomi-*.service --all"
    " --property=Id,ActiveState,SubState,Result,NRestarts,ActiveEnterTimestamp,MemoryCurrent",
    "system/rauc": "rauc status --detailed --output-format=json-pretty",
    "system/disks": "lsblk --output NAME,TYPE,SIZE,RO,TRAN,MODEL,FSTYPE,PARTLABEL,MOUNTPOINTS",
    "system/space": "df --local --human-readable --output=fstype,size,used,avail,ipcent,target",
    "system/usb": "lsusb",
    "time/tracking": "chronyc -n tracking",
    "time/sources": "chronyc -n sources",
    "network/addresses": "ip -statistics address",
    "network/routes": "ip route show table all",
    "network/ports": "ss --listening --numeric --tcp --udp",
    "network/firewall": "nft --terse list ruleset",
}
_FILES = {
    "packages": "/usr/share/hinomi/packages.txt",
    "system/os-release": "/etc/os-release",
    "system/uptime": "/proc/uptime",
    "system/load": "/proc/loadavg",
    "system/memory": "/proc/meminfo",
}


def ask(*command: str) -> str:
    """What a tool prints. One that only complains has failed, as journalctl does for an ordinary user."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"LC_ALL": "C.UTF-8"},
            timeout=DEADLINE_S,
        )
    except FileNotFoundError:
        raise InputError(f"there is no {command[0]}") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} gave no answer in {DEADLINE_S} s") from None
    if done.returncode or (done.stderr and not done.stdout):
        complaint = (done.stderr or done.stdout).strip().partition("\n")[0]
        raise InputError(f"{command[0]} ended with status {done.returncode}: {complaint}")
    return done.stdout


def _versions() -> str:
    libraries = {f"{each.name} {each.version}" for each in metadata.distributions()}
    ours = [
        f"Hinomi {metadata.version('hinomi')}",
        f"Python {platform.python_version()}",
        f"{platform.system()} {platform.release()} on {platform.machine()}",
    ]
    return "\n".join([*ours, "", *sorted(libraries, key=str.lower)])


def _said(command: str) -> str:
    return f"$ {command}\n{without_secrets(ask(*command.split()))}"


PARTS: dict[str, Callable[[], str]] = {
    "versions.txt": _versions,
    **{f"{name}.txt": partial(Path(path).read_text, "utf-8", "replace") for name, path in _FILES.items()},
    **{f"{name}.txt": partial(_said, command) for name, command in _TOOLS.items()},
}
