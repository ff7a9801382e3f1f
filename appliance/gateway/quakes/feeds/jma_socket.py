"""A feed by JMA's socket procedure. Which end dials is unconfirmed, so either may."""

import ipaddress
import logging
import socket
import threading
import time
from functools import partial
from typing import NoReturn

from appliance.gateway.quakes.feeds import Feed, Tray
from appliance.gateway.quakes.feeds.jma_frames import Frame, Framer
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.settings import JmaSocketSettings
from appliance.runtime import serving

log = logging.getLogger(__name__)
DIAL_S = 5
STALLED_S = 2  # within a frame, after which it is given up
CONNECTIONS = 8


class JmaSocket(Feed):
    def __init__(self, settings: JmaSocketSettings, tray: Tray) -> None:
        super().__init__(settings.name, settings.silence_s, tray)
        self._settings = settings
        self._open = 0

    def open(self) -> serving.Task:
        if listen := self._settings.listen:
            return partial(self._keep_answering, serving.bind(listen))
        return partial(self._keep_dialling, self._dial)

    def _keep_answering(self, listener: socket.socket) -> NoReturn:
        while True:
            try:
                connection, (host, *_) = listener.accept()
            except OSError:
                time.sleep(0.1)
                continue
            # The procedure has no authentication. A sender that dials again may leave a dead socket behind.
            if _address(host) in self._settings.senders and self._open < CONNECTIONS:
                self._open += 1
                threading.Thread(target=self._answer, args=(connection,), daemon=True).start()
            else:
                log.warning("the feed %s turned %s away", self.name, host)
                connection.close()

    def _dial(self) -> NoReturn:
        host, port = self._settings.connect or ("", 0)
        with socket.create_connection((host, port), DIAL_S) as connection:
            self._converse(connection)

    def _answer(self, connection: socket.socket) -> None:
        try:
            with connection:
                self._converse(connection)
        except OSError as error:
            if self._open == 1:
                self._note_loss(error)
        finally:
            self._open -= 1

    def _converse(self, connection: socket.socket) -> NoReturn:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        framer, heard_at = Framer(), time.monotonic()
        while (patience_s := heard_at + self._silence_s - time.monotonic()) > 0:
            connection.settimeout(STALLED_S if framer.is_within_a_frame else patience_s)
            try:
                data = connection.recv(65536)
            except TimeoutError:
                self._give_up(framer)
                continue
            if not data:
                self._give_up(framer)
                raise ConnectionError("it closed the connection")
            for frame in framer.feed(data):
                heard_at = time.monotonic()
                self._note_life()
                self._take(frame)
                connection.sendall(frame.answer())
            if framer.skipped and not framer.is_within_a_frame:
                self._give_up(framer)
            time.sleep(0)  # a socket that is never empty would keep the process to itself
        raise TimeoutError("it has gone silent")

    def _take(self, frame: Frame) -> None:
        try:
            if frame.holds_a_telegram:
                content, is_test = frame.telegram()
                self._tray.take(self.name, content, marked_test=is_test)
        except TelegramError as error:
            self._tray.drop(self.name, str(error))

    def _give_up(self, framer: Framer) -> None:
        if framer.skipped or framer.is_within_a_frame:
            self._tray.drop(self.name, "a frame was cut short or garbled")
        framer.give_up_the_frame()
        framer.skipped = 0


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    address = ipaddress.ip_address(host)
    return getattr(address, "ipv4_mapped", None) or address
