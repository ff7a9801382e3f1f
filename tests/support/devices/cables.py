"""A serial lead and a network lead, each of which can be pulled."""

import os
import select
import socket
import termios
import tty
from contextlib import suppress

from tests.support.devices.device import Cable
from tests.support.ports import free_ports


class Pty(Cable):
    """Behind a link, as udev's are, since each replugging gives a new pty."""

    def __init__(self, device, link):
        super().__init__(device)
        self.link = link
        self.where = {"port": str(link)}

    def connect(self):
        ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.link.symlink_to(os.ttyname(self._theirs))
        return ours, self._theirs

    def jam(self, jammed=True):
        """Take no more bytes, as an adapter that has locked up."""
        termios.tcflow(self._theirs, termios.TCOOFF if jammed else termios.TCOON)

    def serve(self, ours, theirs):
        received = bytearray()
        while self.is_plugged():
            if select.select([ours], [], [], 0.05)[0]:
                received += os.read(ours, 4096)
                if termios.tcgetattr(theirs)[tty.OSPEED] != getattr(termios, f"B{self.device.baud}"):
                    self.device.violations.append("the wrong baud rate")
                os.write(ours, self.device.take(received))
        self.link.unlink()
        os.close(ours)
        os.close(theirs)


class Tcp(Cable):
    def __init__(self, device, *, hangs_up=False, one_at_a_time=False):
        super().__init__(device)
        self.where = {"host": "127.0.0.1", "port": free_ports()}
        self._hangs_up = hangs_up  # after each reply
        self._one_at_a_time = one_at_a_time  # hangs up on any other
        self.connections = 0  # ever
        self.lines = {}  # those that are open

    def connect(self):
        return (socket.create_server(tuple(self.where.values())),)

    def serve(self, listener):
        lines = self.lines = {}
        while self.is_plugged():
            for line in select.select([*lines, listener], [], [], 0.05)[0]:
                if line is listener:
                    self._accept(listener, lines)
                elif not self._converse(line, lines[line]):
                    del lines[line]
                    line.close()
        for line in (listener, *lines):
            line.close()

    def _accept(self, listener, lines):
        line = listener.accept()[0]
        self.connections += 1
        if self._one_at_a_time and lines:
            line.close()
        else:
            lines[line] = bytearray()

    def _converse(self, line, received):
        with suppress(ConnectionError):
            if data := line.recv(4096):
                received += data
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for byte in self.device.take(received):  # TCP keeps no frame together
                    line.send(bytes([byte]))
                return not self._hangs_up
        return False
