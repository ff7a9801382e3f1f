import subprocess
import sys

import pytest

from tests.support import green_scripts


@pytest.mark.parametrize("script", green_scripts.ALL)
def test_green_threads_behave_as_the_standard_librarys_do(script):
    command = [sys.executable, "-c", green_scripts.ALL[script]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("sound\n", "")
