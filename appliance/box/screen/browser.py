"""Chromium, and the pipe by which it is asked whether its page is alive. No port is opened for that."""

import json
import os
import select
import subprocess
import time
from itertools import count
from pathlib import Path
from typing import Any

PATIENCE_S = 60
START_S = 300  # to its first page. Ending one that is merely slow to start would only make it slower.
OPTIONS = (
    *("--kiosk", "--no-first-run", "--noerrdialogs", "--hide-crash-restore-bubble", "--lang=ja"),
    *("--ozone-platform=wayland", "--enable-wayland-ime", "--wayland-text-input-version=3"),
    *("--password-store=basic", "--disable-background-networking", "--disable-breakpad", "--disable-pinch"),
    *("--disable-gpu", "--autoplay-policy=no-user-gesture-required"),
    "--allow-insecure-localhost",  # a site's own certificate does not name it
    "--remote-debugging-pipe",
)


class BrowserError(Exception):
    """It has died or hung."""


class Browser:
    def __init__(self, profile: Path, cache: Path, url: str) -> None:
        for lock in profile.glob("Singleton*"):  # left by a power cut
            lock.unlink()
        # It reads descriptor 3 and writes 4.
        command = ("sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null', "chromium", *OPTIONS)
        self._process = subprocess.Popen(
            [*command, f"--user-data-dir={profile}", f"--disk-cache-dir={cache}", url],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a page's messages could hold what a caller wrote
            bufsize=0,
        )
        self._numbers = count(1)
        self._started_by = time.monotonic() + START_S
        self._received = b""
        self._page: str | None = None
        self._session: str | None = None

    def shown(self) -> str:
        """The address of what its page has drawn, as the page itself says. Any other page is closed."""
        pages = [
            each["targetId"]
            for each in self._ask("Target.getTargets")["targetInfos"]
            if each["type"] == "page"
        ]
        if not pages:
            return ""
        if self._page not in pages:
            self._page, self._session = pages[0], None
            self._session = self._ask("Target.attachToTarget", targetId=self._page, flatten=True)["sessionId"]
        for other in set(pages) - {self._page}:
            self._ask("Target.closeTarget", targetId=other)
        self._fill_the_screen()
        answer = self._ask("Runtime.evaluate", expression="location.href")
        address = str(answer.get("result", {}).get("value", ""))
        if address.startswith("https://"):
            self._started_by = 0
        return address

    def open(self, url: str) -> None:
        self._ask("Page.navigate", url=url)

    def _fill_the_screen(self) -> None:
        """Once another window has taken that from it, it would show its tabs and menus for good."""
        window = self._ask("Browser.getWindowForTarget", targetId=self._page)
        if window and window["bounds"]["windowState"] != "fullscreen":
            bounds = {"windowState": "fullscreen"}
            self._ask("Browser.setWindowBounds", windowId=window["windowId"], bounds=bounds)

    def _ask(self, method: str, **params: object) -> dict[str, Any]:
        """A refusal, as during a navigation, is an empty answer."""
        assert self._process.stdin  # noqa: S101
        number = next(self._numbers)
        session = {} if method.startswith(("Target.", "Browser.")) else {"sessionId": self._session}
        try:
            self._process.stdin.write(
                json.dumps({"id": number, "method": method, "params": params, **session}).encode() + b"\0"
            )
        except OSError:
            raise BrowserError("the browser has ended") from None
        deadline = max(self._started_by, time.monotonic() + PATIENCE_S)
        while (message := self._next(deadline)).get("id") != number:
            if message.get("method") == "Inspector.targetCrashed":
                raise BrowserError("the page has crashed")
        return dict(message.get("result", {}))

    def _next(self, deadline: float) -> dict[str, Any]:
        assert self._process.stdout  # noqa: S101
        while b"\0" not in self._received:
            if not select.select([self._process.stdout], [], [], max(0, deadline - time.monotonic()))[0]:
                raise BrowserError("the page does not answer")
            if not (more := os.read(self._process.stdout.fileno(), 1 << 16)):
                raise BrowserError("the browser has ended")
            self._received += more
        message, _, self._received = self._received.partition(b"\0")
        return dict(json.loads(message))
