"""Reading a site file as Notepad saves it, and finding the line of each mistake."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from appliance.box.site import hints
from appliance.box.site.checking import Key, Mistake, SiteError, Surroundings, check
from appliance.box.site.model import Site
from appliance.box.words import Trouble, Words
from appliance.runtime import config

MAX_BYTES, MAX_LINES = 32 * 1024, 400
SHOWN = 3  # mistakes at a time, which is what the screen holds
_CURLY = str.maketrans("“”‘’", "\"\"''")  # what a Japanese input method gives for a quote
Statement = tuple[int, dict[str, Any]]  # its first line, and all that the file has said once it ends


def refuse_if_large(size: int) -> None:
    if size > MAX_BYTES:
        raise Trouble("設定ファイルは 32 KB までです。", "A site file is at most 32 KB.")


def read(name: str, content: bytes, around: Surroundings) -> Site:
    """It raises `Trouble`."""
    lines = _lines(name, content)
    try:
        return check(tomllib.loads("\n".join(lines)), around)
    except tomllib.TOMLDecodeError as error:
        mistakes = [Mistake((), hints.explain_syntax(str(error)), _line_of_syntax(lines, str(error)))]
    except RecursionError:
        mistakes = [Mistake((), hints.MALFORMED)]
    except SiteError as error:
        statements = list(_statements(lines))
        mistakes = [replace(each, line=_line_of(each.key, statements)) for each in error.mistakes]
    mistakes.sort(key=lambda each: each.line or MAX_LINES + 1)
    told = [_tell(name, each) for each in mistakes[:SHOWN]]
    raise Trouble("\n".join(each.ja for each in told), "\n".join(each.en for each in told))


def _lines(name: str, content: bytes) -> list[str]:
    refuse_if_large(len(content))
    try:
        text = unicodedata.normalize("NFKC", config.decode(content))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise Trouble(
            f"{name} を読めません。メモ帳で開き、UTF-8 で保存してください。",
            f"{name} is not plain text. Open it in Notepad, and save it as UTF-8.",
        )
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a\r\n").replace("\ufeff", ""))
    if len(lines) > MAX_LINES:
        raise Trouble(
            f"設定ファイルは {MAX_LINES} 行までです。", f"A site file has at most {MAX_LINES} lines."
        )
    return [line if '"' in line and _parses(line) else _plain(line) for line in lines]


def _plain(line: str) -> str:
    return re.sub(r'"\s*、', '",', line.translate(_CURLY))


def _parses(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (tomllib.TOMLDecodeError, RecursionError):
        return False
    return True


def _statements(lines: Sequence[str]) -> Iterator[Statement]:
    """tomllib keeps no positions, so it is given one more line at a time."""
    first = None
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("#"):
            first = first or number
            with suppress(tomllib.TOMLDecodeError):
                yield first, tomllib.loads("\n".join(lines[:number]))
                first = None


def _line_of_syntax(lines: Sequence[str], message: str) -> int:
    """An open bracket is noticed only later, so for that it is where the statement began."""
    said = re.search(r"at line (\d+)", message)
    noticed = int(said[1]) if said else len(lines)
    if said and not message.startswith("Unclosed"):
        return noticed
    return next(number for number in range(noticed, 0, -1) if _parses("\n".join(lines[: number - 1])))


def _line_of(key: Key, statements: Sequence[Statement]) -> int | None:
    """Of as much of the key as the file has."""
    whole = _depth(key, statements[-1][1]) if statements else 0
    return next((line for line, said in statements if _depth(key, said) == whole), None) if whole else None


def _depth(key: Key, said: Any) -> int:  # noqa: ANN401
    """A part that the file lacks is skipped: pydantic puts a device's driver into its keys."""
    depth = 0
    for part in key:
        if isinstance(said, dict | list) and part in (said if isinstance(said, dict) else range(len(said))):
            said, depth = said[part], depth + 1  # type: ignore[index]
    return depth


def _tell(name: str, mistake: Mistake) -> Words:
    key = ".".join(part for part in mistake.key if isinstance(part, str))[:60]
    key, (ja, en) = f" ({key})" if key else "", mistake.words
    if mistake.line is None:
        return Words(f"{name}{key}: {ja}", f"{name}{key}: {en}")
    return Words(f"{name} の {mistake.line} 行目{key}: {ja}", f"{name}, line {mistake.line}{key}: {en}")
