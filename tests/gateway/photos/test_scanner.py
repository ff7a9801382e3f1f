import signal
import socket
import threading

import pytest

from appliance.gateway.mail.operations import Operations
from appliance.gateway.photos import scanner
from appliance.gateway.photos.darkroom import Darkroom
from appliance.gateway.photos.pixels import MAX_BYTES
from appliance.gateway.photos.scanner import Scanner, ScannerDownError
from tests.support import pictures
from tests.support.clamd import MARKER, SIGNATURE, Clamd


@pytest.fixture
def clamd(tmp_path):
    with Clamd(tmp_path) as running:
        yield running


def test_a_clean_file_has_no_threat(clamd):
    assert Scanner(clamd.socket).find_threat(pictures.jpeg()) is None
    assert Scanner(clamd.socket).find_threat(b"") is None


def test_a_threat_is_named_wherever_it_is_in_the_file(clamd):
    photo = pictures.jpeg()
    for data in [MARKER, photo + MARKER, pictures.heic() + MARKER, photo.ljust(MAX_BYTES - 99) + MARKER]:
        assert Scanner(clamd.socket).find_threat(data) == f"{SIGNATURE}.UNOFFICIAL"


def test_a_stopped_scanner_is_down_until_it_starts_again(clamd):
    client = Scanner(clamd.socket)
    clamd.stop()
    assert not client.is_up()
    with pytest.raises(ScannerDownError):
        client.find_threat(b"photo")
    clamd.start()
    assert client.is_up()
    assert client.find_threat(b"photo") is None


@pytest.mark.parametrize("size", [10, 5_000_000])
def test_a_frozen_scanner_is_down(clamd, monkeypatch, size):
    monkeypatch.setattr(scanner, "SCAN_S", 0.2)
    monkeypatch.setattr(scanner, "PING_S", 0.2)
    clamd.process.send_signal(signal.SIGSTOP)
    assert not Scanner(clamd.socket).is_up()
    with pytest.raises(ScannerDownError, match="timed out"):
        Scanner(clamd.socket).find_threat(bytes(size))


@pytest.mark.parametrize("size", [20_000, 5_000_000])
@pytest.mark.parametrize(
    "options", [{"StreamMaxLength": "10K"}, {"MaxFileSize": "10K", "AlertExceedsMax": "yes"}]
)
def test_a_file_over_the_scanners_limit_is_not_called_clean(tmp_path, options, size):
    with Clamd(tmp_path, **options) as clamd, pytest.raises(ScannerDownError):
        Scanner(clamd.socket).find_threat(bytes(size))


@pytest.mark.parametrize(
    "reply", [b"", b"stream: OK", b"stream: no memory ERROR\0", b"NOT OK\0", b"\xff" * 5000]
)
def test_only_a_whole_ok_is_clean(clamd, reply):
    clamd.stop()

    def answer():
        with listener.accept()[0] as connection:
            connection.recv(len(b"zINSTREAM\0") + 4, socket.MSG_WAITALL)
            connection.sendall(reply)

    with socket.create_server(str(clamd.socket), family=socket.AF_UNIX) as listener:
        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(ScannerDownError):
            Scanner(clamd.socket).find_threat(b"")


def test_a_photo_passes_with_neither_a_scanner_nor_a_store(tmp_path, store):
    darkroom = Darkroom(store, Operations(None), tmp_path / "no-such.socket")
    with store.fenced(lambda: False):
        pixels, is_scanned = darkroom.develop(pictures.jpeg())
    assert (pixels.width, is_scanned) == (640, False)
