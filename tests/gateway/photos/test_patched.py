"""The gateway is one patched process, in which waiting for a photo must not stop anything else."""

import subprocess
import sys

from tests.support import pictures
from tests.support.clamd import MARKER, Clamd

PRELUDE = """
from appliance.runtime import green
green.patch()
import os, signal, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from appliance.gateway.photos import pixels, scanner
photo = sys.stdin.buffer.read()
"""

# Every decoder is frozen at birth and only another green thread thaws it, so a blocked hub never finishes.
DECODING = """
start = pixels._start
def start_frozen(channel):
    child = start(channel)
    child.send_signal(signal.SIGSTOP)
    threading.Timer(0.1, child.send_signal, [signal.SIGCONT]).start()
    return child
pixels._start = start_frozen
with ThreadPoolExecutor(3) as pool:
    results = list(pool.map(pixels.reencode, [photo, photo + bytes(5_000_000), photo]))
assert len(set(results)) == 1

pixels.DEADLINE_S = 0.05
try:
    pixels.reencode(photo)
except pixels.PhotoError as error:
    assert error.code == "broken"
    sys.stdout.buffer.write(results[0].jpeg)
"""

SCANNING = """
client, clamd = scanner.Scanner(Path(sys.argv[1])), int(sys.argv[2])
os.kill(clamd, signal.SIGSTOP)
threading.Timer(0.1, os.kill, [clamd, signal.SIGCONT]).start()
assert client.find_threat(photo) and client.is_up()

os.kill(clamd, signal.SIGSTOP)
scanner.PING_S = 0.1
assert not client.is_up()
"""


def run_patched(script, photo, *arguments):
    command = [sys.executable, "-c", PRELUDE + script, *map(str, arguments)]
    done = subprocess.run(command, input=photo, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def test_other_green_threads_run_while_photos_are_decoded():
    assert pictures.is_upright(run_patched(DECODING, pictures.jpeg(orientation=6)))


def test_other_green_threads_run_while_a_photo_is_scanned(tmp_path):
    with Clamd(tmp_path) as clamd:
        run_patched(SCANNING, bytes(5_000_000) + MARKER, clamd.socket, clamd.process.pid)
