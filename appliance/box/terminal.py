"""A dialogue in lines of text, in Japanese with English beneath."""

import logging
import os
import re
import select
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO, TypeVar

from tqdm import tqdm

from appliance.box.words import Trouble, Words
from appliance.runtime.errors import InputError, RefusedError

log = logging.getLogger(__name__)
T = TypeVar("T")
LINE_BYTES = 4096
COLUMNS = 118  # of the narrowest screen, 1366 pixels
CLEAR, PLAIN, BOLD, BLUE, RED, BAND = (
    "\033[H\033[2J",
    "\033[m",
    "\033[1m",
    "\033[34m",
    "\033[1;31m",
    "\033[7m",
)
MISHAPS = (InputError, RefusedError, OSError)


class GoneError(Exception):
    """The terminal was closed, or nobody answered in time."""


class Terminal:
    def __init__(self, keys: int, screen: TextIO, heading: str) -> None:
        self._keys, self._screen, self._heading = keys, screen, heading
        self._typed = b""
        self.patience_s: float | None = None

    def page(self, ja: str, en: str) -> None:
        self._write(f"{CLEAR}{BAND} {self._heading} {PLAIN}\n\n{BOLD}{ja} / {en}{PLAIN}\n\n")

    def say(self, ja: str, en: str) -> None:
        self._write(f"{_folded(ja)}\n{BLUE}{_folded(en)}{PLAIN}\n\n")

    def warn(self, ja: str, en: str) -> None:
        self._write(f"{RED}{_folded(ja)}\n{_folded(en)}{PLAIN}\n\n")

    def show(self, *lines: str) -> None:
        """What is the same in both languages."""
        self._write("".join(f"    {BOLD}{_inert(line)}{PLAIN}\n" for line in lines) + "\n")

    def ask(self, ja: str, en: str, *, patience_s: float | None = None) -> str:
        self._write(f"{_inert(ja)}\n{BLUE}{_inert(en)}{PLAIN}\n> ")
        answer = self._read_line(patience_s or self.patience_s)
        self._write("\n")
        return unicodedata.normalize("NFKC", answer).strip()

    def choose(self, options: Sequence[tuple[Words, T]], *, patience_s: float | None = None) -> T:
        by_number = {str(number): option for number, option in enumerate(options, 1)}
        for number, (words, _) in by_number.items():
            both = " / ".join(dict.fromkeys(words))
            self._write(f"  {BOLD}{number}{PLAIN}  {_inert(both)}\n")
        self._write("\n")
        while True:
            answer = self.ask("番号を入力して Enter", "Type a number, then Enter", patience_s=patience_s)
            if answer in by_number:
                return by_number[answer][1]

    def agrees(self, word: str) -> bool:
        """To something grave, which Enter alone must not do."""
        ja, en = (
            f"続けるには {word} と入力してください。Enter だけなら戻ります。",
            f"Type {word} to go on, or only Enter to go back.",
        )
        return self.ask(ja, en).lower() == word

    def pause(self, *, patience_s: float | None = None) -> None:
        self.ask("Enter で続けます。", "Press Enter to go on.", patience_s=patience_s)

    def explain(self, mishap: Exception) -> None:
        log.warning("%s", mishap)
        self.warn(*mishap.words if isinstance(mishap, Trouble) else ("うまくいきませんでした。", str(mishap)))

    @contextmanager
    def progress(self, ja: str, en: str, size: int) -> Iterator[Callable[[int], object]]:
        """Yields what is to be told the size of each piece that is done."""
        self._write(f"{ja} / {en}\n")
        shape = "{percentage:3.0f}% |{bar}| {remaining}"
        with tqdm(
            total=size, file=self._screen, ncols=60, bar_format=shape, mininterval=0.5, ascii=".#"
        ) as bar:
            yield bar.update
        self._write("\n")

    def _read_line(self, patience_s: float | None) -> str:
        deadline = patience_s and time.monotonic() + patience_s
        while b"\n" not in self._typed:
            left = deadline and max(0, deadline - time.monotonic())
            if not select.select([self._keys], [], [], left)[0] or not (more := os.read(self._keys, 1024)):
                raise GoneError
            self._typed = self._typed[-LINE_BYTES:] + more
        line, _, self._typed = self._typed.partition(b"\n")
        return line.decode(errors="replace")

    def _write(self, text: str) -> None:
        try:
            self._screen.write(text)
            self._screen.flush()
        except OSError:
            raise GoneError from None


def _inert(text: str) -> str:
    """A disk's model or a line of a file must not be able to redraw the screen."""
    return "".join("?" if unicodedata.category(each) == "Cc" and each != "\n" else each for each in text)


def _folded(text: str) -> str:
    """Broken at a space or after a sentence, since the terminal would break an address in two."""
    lines = []
    for paragraph in _inert(text).split("\n"):
        lines.append("")
        for piece in re.split(r"(?<=[ 。])", paragraph):
            if lines[-1] and _width(lines[-1] + piece.rstrip()) > COLUMNS:
                lines.append("  ")
            lines[-1] += piece
    return "\n".join(lines)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
