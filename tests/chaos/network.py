"""A namespace for each machine. Our own is the switches, the phones and the dispatchers' PCs."""

import ctypes
import socket
import subprocess
from pathlib import Path

# Ranges that are reserved for documentation.
NETWORKS = {"north": "192.0.2", "wan": "198.51.100", "south": "203.0.113"}
HOSTS = {"gateway": 2, "a": 11, "b": 12, "c": 13}
CABLES = {"gateway": ("wan",), "a": ("north", "wan"), "b": ("north", "wan"), "c": ("south", "wan")}
SHARED = "192.0.2.10"
_CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def address(machine, network=None):
    return f"{NETWORKS[network or CABLES[machine][0]]}.{HOSTS[machine]}"


def namespace(machine):
    return Path("/run/netns", machine)


def lay():
    for network, prefix in NETWORKS.items():
        _ip(f"link add {network} up type bridge", f"address add {prefix}.1/24 dev {network}")
        # A bridge would otherwise take a port's address, and change it as ports come and go.
        _ip(f"link set {network} address 02:00:00:00:00:01")
    for machine, networks in CABLES.items():
        _ip(f"netns add {machine}")
        _ip("link set lo up", inside=machine)
        for each in networks:
            _ip(f"link add {machine}-{each} up master {each} type veth peer {each} netns {machine}")
            _ip(f"address add {address(machine, each)}/24 dev {each}", f"link set {each} up", inside=machine)


def take_up():
    ports = (f"link delete {machine}-{each}" for machine, networks in CABLES.items() for each in networks)
    _ip(*ports, *(f"netns delete {each}" for each in CABLES), *(f"link delete {each}" for each in NETWORKS))


def plug(machine, networks, *, is_in):
    """The machine sees its carrier go."""
    _ip(*(f"link set {machine}-{each} {'up' if is_in else 'down'}" for each in networks))


def forward(machine, network, *, is_on):
    """The carrier stays, and packets vanish."""
    _ip(f"link set {machine}-{network} {f'master {network}' if is_on else 'nomaster'}")


def part_the_pair(*, is_apart):
    """Each unit still reaches the dispatchers and the gateway."""
    state = "on" if is_apart else "off"
    _ip(*(f"link set {unit}-north type bridge_slave isolated {state}" for unit in "ab"))


def forget_shared_address(machine):
    if "north" in CABLES[machine]:
        _ip(f"address flush dev north to {SHARED}/32", inside=machine)


def connect(machine, host, port, timeout_s):
    """From inside the machine, so that its loopback is in reach and its cables do not matter."""
    with Path("/proc/thread-self/ns/net").open() as ours, namespace(machine).open() as theirs:
        _enter(theirs)
        try:
            return socket.create_connection((host, port), timeout_s)
        finally:
            _enter(ours)


def _enter(file):
    if _libc.setns(file.fileno(), _CLONE_NEWNET):
        raise RuntimeError(f"cannot enter {file.name}: error {ctypes.get_errno()}")


def _ip(*commands, inside=None):
    # Not `ip -n`: it copies our mounts, and for that moment a disk could not be let go.
    prefix = ["nsenter", f"--net={namespace(inside)}"] if inside else []
    subprocess.run([*prefix, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)
