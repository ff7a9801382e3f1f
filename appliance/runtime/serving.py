"""The life of a server process: open its ports, run its tasks, and die loudly if one of them ends."""

import logging
import os
import resource
import signal
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import NoReturn
from wsgiref.types import WSGIApplication

from appliance.runtime import collector, green
from appliance.runtime.config import Address, WebPort
from appliance.runtime.errors import InputError
from appliance.runtime.porch import Porch
from appliance.runtime.store import StoreError
from appliance.runtime.tls import ServerTls

log = logging.getLogger(__name__)
Task = Callable[[], object]
Every = Callable[[float, Callable[[], object]], Task]
BACKLOG = 2048
OPEN_FILES = 65536


def listen(
    address: Address,
    app: WSGIApplication,
    tls: Callable[[], ssl.SSLContext] | None,
    side_door: green.SideDoor | None = None,
    porch: Porch | None = None,
) -> Task:
    """Bind now, so that a port in use is reported before anything starts."""
    return partial(green.serve, bind(address), app, tls, side_door, porch)


def bind(address: Address) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind(tuple(address))
        listener.listen(BACKLOG)
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {error.strerror}") from error
    log.info("listening on %s", address)
    return listener


def listen_for_browsers(port: WebPort, app: WSGIApplication, porch: Porch | None = None) -> Task:
    tls = ServerTls(port.certificate, port.key) if port.certificate and port.key else None
    return listen(port.listen, app, tls, porch=porch)


def every(seconds: float, work: Callable[[], object]) -> Task:
    """A round that fails is logged and tried again: calls must not stop for it."""

    def repeat() -> NoReturn:
        failing = False
        while True:
            try:
                work()
                failing = False
            except StoreError as error:
                if not failing:
                    log.error("%s", error)
                failing = True
            except Exception:
                if not failing:
                    log.exception("a recurring task failed")
                failing = True
            time.sleep(seconds)

    return repeat


def run(tasks: Iterable[Task]) -> NoReturn:
    """Run until signalled. There is no orderly shutdown to get wrong: what matters is already on disk."""
    collector.spare_the_modules()
    collector.resume()
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, OPEN_FILES)), hard))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Renewal hooks send this by habit. Certificates reload by themselves, and it must not stop us.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    ended = threading.Event()

    def watch(task: Task) -> None:
        try:
            task()
        except Exception:
            log.exception("a task failed; exiting so that the whole process is restarted")
        finally:
            ended.set()

    for task in tasks:
        threading.Thread(target=watch, args=(task,), daemon=True).start()
    ended.wait()
    os._exit(1)
