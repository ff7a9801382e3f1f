import time

PATIENCE_S = 90


def eventually(probe, what="the condition", patience_s=PATIENCE_S):
    """Wait for a true value and return it. The limit is only there to end a test that has failed."""
    deadline = time.monotonic() + patience_s
    while not (value := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value
