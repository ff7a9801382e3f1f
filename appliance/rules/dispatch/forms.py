"""Forms as data. One piece of code checks what is typed into any of them, or imported for it.

Values are kept under their labels, so a record still reads whole after its form has changed.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Values = dict[str, str]
Lists = Mapping[str, Sequence[str]]
"""The names of the centre's stations, vehicles and so on, by their kind."""

AND = "、"
YES, NO = "有", "無"
LINE_CHARS, LONG_CHARS = 100, 1000
_BETWEEN = re.compile(r"[、,，;；\n]")
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_NUMBERS = {"whole": re.compile(r"\d{1,9}"), "decimal": re.compile(r"-?\d{1,9}(\.\d{1,20})?")}
CAUSES = {
    "required": "is needed",
    "too-long": "is too long",
    "not-a-number": "is not a number in its range",
    "not-a-choice": "is none of the choices",
    "unreadable": "cannot be read",
    "name-taken": "is taken",
    "in-use": "still names it",
    "too-many": "has as many as it can",
}


class FormError(ValueError):
    def __init__(self, label: str, code: str) -> None:
        super().__init__(f"{label} {CAUSES[code]}")
        self.label = label
        self.code = code


@dataclass(frozen=True)
class Blank:
    label: str
    kind: Literal["line", "long", "whole", "decimal", "choice", "several"] = "line"
    options: tuple[str, ...] = ()
    source: str = ""  # the list that gives a choice its options, or a line its suggestions
    required: bool = False
    limits: tuple[float, float] = (0, 999_999)
    for_each: str = ""  # it stands for one blank for each name in this list
    hint: str = ""

    def read(self, typed: str) -> str:
        if len(typed) > (LONG_CHARS if self.kind in ("long", "several") else LINE_CHARS):
            raise FormError(self.label, "too-long")
        text = _CONTROLS.sub("", typed.replace("\r\n", "\n")).strip()
        if not text:
            if self.required:
                raise FormError(self.label, "required")
            return ""
        if self.kind in _NUMBERS:
            return self._number(text)
        if self.kind in ("choice", "several"):
            return AND.join(map(self._option, parts(text) if self.kind == "several" else [text]))
        return text if self.kind == "long" else " ".join(text.splitlines())

    def _number(self, text: str) -> str:
        text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", unicodedata.normalize("NFKC", text).replace("−", "-"))
        text = text.removesuffix(".0")
        least, most = self.limits
        if not (text.isascii() and _NUMBERS[self.kind].fullmatch(text) and least <= float(text) <= most):
            raise FormError(self.label, "not-a-number")
        return str(int(text)) if self.kind == "whole" else text

    def _option(self, text: str) -> str:
        for option in self.options:
            if key(option) == key(text):
                return option
        raise FormError(self.label, "not-a-choice")


@dataclass(frozen=True)
class Form:
    title: str
    blanks: tuple[Blank, ...] = ()

    def with_lists(self, lists: Lists) -> "Form":
        """As it is at one centre today."""

        def filled(blank: Blank) -> Iterator[Blank]:
            if blank.for_each:
                yield from (replace(blank, label=name) for name in lists.get(blank.for_each, ()))
            else:
                yield replace(blank, options=tuple(lists.get(blank.source, ()))) if blank.source else blank

        return Form(self.title, tuple(each for blank in self.blanks for each in filled(blank)))

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(blank.label for blank in self.blanks)

    def read(self, typed: Mapping[str, str]) -> Values:
        """The whole form, less its empty blanks."""
        values = {blank.label: blank.read(typed.get(blank.label, "")) for blank in self.blanks}
        return {label: text for label, text in values.items() if text}

    def read_some(self, typed: Mapping[str, str]) -> Values:
        """Only the blanks that are given. An empty one rubs its value out."""
        return {blank.label: blank.read(typed[blank.label]) for blank in self.blanks if blank.label in typed}


def choice(label: str, options: str, *, required: bool = False) -> Blank:
    return Blank(label, "choice", tuple(options.split()), required=required)


def several(label: str, options: str) -> Blank:
    return Blank(label, "several", tuple(options.split()))


def yes_or_no(label: str, hint: str = "") -> Blank:
    return Blank(label, "choice", (YES, NO), hint=hint)


def one_of(label: str, source: str, *, required: bool = False) -> Blank:
    return Blank(label, "choice", source=source, required=required)


def parts(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, _BETWEEN.split(text)))))


def key(name: str) -> str:
    """The same in either width, and with or without spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def in_words(values: Mapping[str, str]) -> str:
    return "　".join(f"{label}：{text}" for label, text in values.items() if text)
