"""What was sent, answered, shown and done to the machines: one JSON object a line, timed by one clock."""

import json
import threading
import time


class History:
    def __init__(self, path):
        self.path = path
        self._file = path.open("w", buffering=1, encoding="utf-8")
        self._began = time.monotonic()
        self._turn = threading.Condition()

    def note(self, what, **facts):
        with self._turn:
            entry = {"t": round(time.monotonic() - self._began, 4), "what": what, **facts}
            self._file.write(json.dumps(entry, ensure_ascii=False) + "\n")
            if what == "receipt":
                self._turn.notify_all()

    def await_receipt(self, patience_s):
        """Returns the moment that anybody has one, which is the worst moment for a fault."""
        with self._turn:
            self._turn.wait(patience_s)

    def read(self):
        with self._turn:
            text = self.path.read_text(encoding="utf-8")
        return [json.loads(line) for line in text.splitlines()]

    def close(self):
        self._file.close()
