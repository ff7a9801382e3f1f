"""What lamps could be wired to on this box."""

from pathlib import Path


def serial_ports() -> list[str]:
    """One on USB goes by the name that lasts when it is plugged in again."""
    return _matching("serial/by-id/*", "ttyS[01]")


def gpio_chips() -> list[str]:
    return _matching("gpiochip*")


def _matching(*patterns: str) -> list[str]:
    return [str(path) for pattern in patterns for path in sorted(Path("/dev").glob(pattern))]
