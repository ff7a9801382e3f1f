import subprocess
import sys

JOINING = """
from appliance.runtime import green
green.patch()
import threading
release = threading.Event()
thread = threading.Thread(target=release.wait)
thread.start()
for seconds in (0, 0.01):
    thread.join(seconds)
print(thread.is_alive())
release.set()
thread.join(60)
print(thread.is_alive())
"""


def test_a_join_whose_time_is_up_returns_as_the_standard_librarys_does():
    done = subprocess.run([sys.executable, "-c", JOINING], capture_output=True, text=True, timeout=60)
    assert (done.stdout.split(), done.stderr) == (["True", "False"], "")
