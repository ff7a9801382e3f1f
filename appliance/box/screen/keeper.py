"""Keeps the console on the screen. When anything dies or hangs this ends, and systemd starts it all again."""

import logging
import os
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from appliance.box import paths
from appliance.box.screen.browser import Browser, BrowserError
from appliance.runtime.watchdog import Watchdog

log = logging.getLogger(__name__)
ROUND_S = 2.0
DESK_S = 90  # then the browser says that nobody answers, which is better than a black screen
DISPLAY = "wayland-1"
CARDS = Path("/dev/dri")


def keep() -> None:
    watchdog, home = Watchdog(), Path(os.environ["XDG_RUNTIME_DIR"])
    while not any(CARDS.glob("card*")):  # a server may have none, and that is no fault
        watchdog.feed()
        time.sleep(ROUND_S)
    compositor = _start_compositor(home)
    try:
        if paths.HOME_PAGE.exists():
            _show_console(paths.HOME_PAGE.read_text(), home, watchdog)
        else:
            _show_dialogue(watchdog)
    except BrowserError as error:
        log.error("%s", error)
    finally:
        compositor.terminate()


def _start_compositor(home: Path) -> subprocess.Popen[bytes]:
    layout = paths.RENDERED / "keyboard"
    settings = {
        "XKB_DEFAULT_LAYOUT": layout.read_text() if layout.exists() else "jp",
        "XKB_DEFAULT_OPTIONS": "srvrkeys:none",  # Ctrl+Alt+F2 would leave a black screen
        "WLR_RENDERER": "pixman",  # the console needs no graphics processor, so none can hang it
        "LIBSEAT_BACKEND": "seatd",
        "WLR_LIBINPUT_NO_DEVICES": "1",
    }
    compositor = subprocess.Popen(
        ["/usr/bin/sway", "--config", "/etc/hinomi/sway.conf"], env=os.environ | settings
    )
    while compositor.poll() is None and not (home / DISPLAY).exists():
        time.sleep(0.1)
    os.environ["WAYLAND_DISPLAY"] = DISPLAY
    return compositor


def _show_dialogue(watchdog: Watchdog) -> None:
    terminal = subprocess.Popen(["/usr/lib/hinomi/terminal"])
    while terminal.poll() is None:
        watchdog.feed()
        time.sleep(0.3)


def _show_console(url: str, home: Path, watchdog: Watchdog) -> None:
    deadline = time.monotonic() + DESK_S
    while not _answers(url) and time.monotonic() < deadline:
        time.sleep(0.5)
    os.environ["LANGUAGE"] = "ja"
    input_method = _start_input_method()
    browser = Browser(paths.BROWSER_PROFILE, home / "cache", url)
    lost = 0
    while True:
        # The page reconnects by itself. This is for the browser's own error pages, which do not.
        lost = 0 if browser.shown().startswith("https://") else lost + 1
        if lost == 0:
            watchdog.feed()
        elif not _answers(url):
            watchdog.feed()  # the screen is not what is broken
        elif lost % 5 == 0:
            browser.open(url)
        if input_method.poll() is not None:
            input_method = _start_input_method()
        time.sleep(ROUND_S)


def _start_input_method() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        ["/usr/bin/dbus-run-session", "fcitx5"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def _answers(url: str) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", urlsplit(url).port or 443), timeout=2):
        return True
    return False
