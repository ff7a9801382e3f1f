"""A phone's radio link, at the wire: a TCP relay on loopback that can be slow, drop, and go dead."""

import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

from tests.support.ports import free_ports


class Radio:
    def __init__(self, url, *, bytes_per_s=None, delay_s=0):
        self.port = free_ports()
        self.url = urlsplit(url)._replace(netloc=f"127.0.0.1:{self.port}").geturl()
        self.signal = True
        self.received = 0  # by the phone
        self._target = ("127.0.0.1", urlsplit(url).port)
        self._bytes_per_s, self._delay_s = bytes_per_s, delay_s
        self._open = set()
        self._connecting = threading.Lock()  # or a connection being made as the signal goes would survive

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.drop()

    def drop(self):
        for end in list(self._open):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def lose_signal(self):
        with self._connecting:
            self.signal = False
            self.drop()

    def _accept(self):
        with suppress(OSError):
            while True:
                phone, _ = self._listener.accept()
                with self._connecting:
                    if not self.signal:
                        phone.close()
                        continue
                    server = socket.create_connection(self._target)
                    self._open |= {phone, server}
                for ends in ((phone, server, False), (server, phone, True)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, downward):
        with suppress(OSError):
            while data := source.recv(8192):
                time.sleep(self._delay_s + (len(data) / self._bytes_per_s if self._bytes_per_s else 0))
                self.received += len(data) * downward
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        self._open.discard(source)
        source.close()
