"""Reading one field as people type it and spreadsheets mangle it. What could mean two things is refused."""

import re
import unicodedata
from typing import Literal

Sex = Literal["male", "female", "other"]

_HALF_WIDTH_KANA = re.compile(r"[\uff61-\uff9f]+")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_DASHES = "-‐‑‒–—―−ー─"
_DASH = re.compile(f"[{_DASHES}]")
_HIRAGANA = re.compile("[ぁ-ゖ]")
_KANA = re.compile("[ァ-ヾ =]+")
_PHONE = re.compile(r"0[25-9]0[0-9]{8}|(?!0[5789]0)0[1-9][0-9]{8}")
_DASH_IN_NUMBER = re.compile(rf"(?<=\d)[{_DASHES}](?=\d)")
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff\ud800-\udfff]")
_UNTIDY = re.compile(rf"[\uff61-\uff9f\u3099\u309a{_INVISIBLE.pattern[1:-1]}]")
# 外字, which only the office that made them can display, and what a lossy conversion leaves in their place.
_LOST_CHARACTER = re.compile(r"[\ue000-\uf8ff\U000f0000-\U0010ffff\ufffd〓?]")
_NOTHING = re.compile(rf"[{_DASHES}]*|なし|ナシ|無し?|登録なし|未登録|none|n/a", re.IGNORECASE)
_MAIL = re.compile(
    r"[\w.!#$%&'*+/=?^`{|}~-]{1,64}@(?:[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?\.)+[a-z]{2,24}", re.ASCII
)
_SEXES: dict[Sex, tuple[str, ...]] = {  # the digits are those of ISO 5218
    "male": ("男", "男性", "男子", "おとこ", "m", "man", "1"),
    "female": ("女", "女性", "女子", "おんな", "f", "woman", "2"),
    "other": ("その他", "他", "回答しない", "無回答", "不明", "x", "9"),
}


class UnreadableError(ValueError):
    """`code` is one of `problems.CAUSES`."""

    def __init__(self, code: str, detail: str = "") -> None:
        super().__init__(code)
        self.code = code
        self.detail = detail


def line(text: str) -> str:
    """One line with single spaces. Kanji stay as typed, since normalising rewrites some in names."""
    if _UNTIDY.search(text):  # seldom, and an import reads millions of fields
        visible = _INVISIBLE.sub("", text)  # first, since one may stand between a kana and its voicing mark
        wide = _HALF_WIDTH_KANA.sub(lambda kana: unicodedata.normalize("NFKC", kana[0]), visible)
        text = re.sub(r"[ぁ-ヺ][\u3099\u309a]", lambda kana: unicodedata.normalize("NFC", kana[0]), wide)
    return " ".join(text.split())


def paragraph(text: str) -> str:
    return "\n".join(filter(None, map(line, text.splitlines())))


def search_key(text: str) -> str:
    """The same however it was typed: half or full width, hiragana or katakana, with or without spaces."""
    return "".join(_as_katakana(unicodedata.normalize("NFKC", text).casefold()).split())


def is_nothing(text: str) -> bool:
    return bool(_NOTHING.fullmatch(plain(text)))


def has_lost_character(text: str) -> bool:
    return bool(_LOST_CHARACTER.search(text))


def plain(text: str) -> str:
    """For what holds no name: codes, numbers and dates."""
    return line(unicodedata.normalize("NFKC", text))


def kana(text: str) -> str:
    # NFKC would put a space before a voicing mark that stands alone.
    reading = _DASH.sub("ー", _as_katakana(plain(text.replace("゛", "\u3099").replace("゜", "\u309a"))))
    if not _KANA.fullmatch(reading):
        raise UnreadableError("not-kana")
    return reading


def sex(text: str) -> Sex:
    word = plain(text).casefold().removesuffix(".0")
    for meaning, spellings in _SEXES.items():
        if word == meaning or word in spellings:
            return meaning
    raise UnreadableError("not-sex")


def address(text: str) -> str:
    written = _DASH_IN_NUMBER.sub("-", line(text).translate(_NARROW))
    if re.fullmatch(r"[\d\s:/.T年月日-]+", written):
        raise UnreadableError("only-numbers")
    return written


def email(text: str) -> str:
    local, _, domain = plain(text).removeprefix("mailto:").strip("<>").rpartition("@")
    written = f"{local}@{domain.lower()}"
    if len(written) > 254 or not _MAIL.fullmatch(written):
        raise UnreadableError("not-mail")
    return written


def phone(text: str) -> str:
    written = plain(text)
    if _PHONE.fullmatch(digits := written.replace("-", "")):
        return digits
    if re.fullmatch(r"\d(\.\d+)?e\+?\d+", written, re.IGNORECASE):
        raise UnreadableError("digits-lost")
    digits = re.sub(rf"[{_DASHES}\s().,]", "", re.sub(r"^(\d+)\.0+$", r"\1", written))
    digits = re.sub(r"^\+810?|^81(?=[1-9]\d{8,9}$)", "0", digits)
    # No Japanese number begins otherwise, so a spreadsheet has taken it for a quantity.
    digits = digits if digits.startswith("0") else f"0{digits}"
    if not _PHONE.fullmatch(digits):
        raise UnreadableError("not-phone")
    return digits


def _as_katakana(text: str) -> str:
    return text.translate(_KATAKANA) if _HIRAGANA.search(text) else text
