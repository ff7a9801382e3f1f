"""A terminal at which the answers have been typed ahead."""

import io
import os

from appliance.box.terminal import Terminal


def typed(*answers):
    """The terminal and its screen. Once the answers run out, it is as if it had been closed."""
    keys, keyboard = os.pipe()
    os.write(keyboard, "".join(f"{each}\n" for each in answers).encode())
    os.close(keyboard)
    screen = io.StringIO()
    return Terminal(keys, screen, "Hinomi"), screen
