"""The one-time code of an invitation, which a person carries from the gateway to a unit."""

import hashlib
import hmac
import secrets
import unicodedata
from dataclasses import dataclass, field
from typing import Self

from appliance.runtime.errors import InputError

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's: no I, L, O or U
LETTERS = 24  # 115 random bits, too many to guess from `invitation` or `seal`, and a letter to catch slips
LONGEST_TYPED = 200
# With the long-vowel mark and the minus sign, which a Japanese keyboard gives for a hyphen.
_MEANT = str.maketrans("OIL", "011", "ー−")
_BETWEEN_LETTERS = ("Pd", "Zs", "Cc", "Cf")  # dashes, spaces, line ends and a byte-order mark


@dataclass(frozen=True)
class Code:
    letters: str = field(repr=False)

    @classmethod
    def new(cls) -> Self:
        drawn = "".join(secrets.choice(ALPHABET) for _ in range(LETTERS - 1))
        return cls(drawn + _check_letter(drawn))

    @classmethod
    def parse(cls, typed: str) -> Self:
        plain = unicodedata.normalize("NFKC", typed[:LONGEST_TYPED]).upper().translate(_MEANT)
        letters = "".join(each for each in plain if unicodedata.category(each) not in _BETWEEN_LETTERS)
        if len(typed) > LONGEST_TYPED or len(letters) != LETTERS:
            raise InputError(f"an enrolment code has {LETTERS} letters and digits, in groups of four")
        if not set(letters) <= set(ALPHABET) or letters[-1] != _check_letter(letters[:-1]):
            raise InputError("the enrolment code is mistyped: check it letter by letter")
        return cls(letters)

    def written(self) -> str:
        return "-".join(self.letters[start : start + 4] for start in range(0, LETTERS, 4))

    @property
    def invitation(self) -> str:
        """Names the invitation. It can be told to anybody, since only the code itself redeems it."""
        return self._mac(b"invitation")

    def seal(self, authority: str) -> str:
        """Shows that whoever made this code meant that authority."""
        return self._mac(b"authority " + authority.encode(errors="replace"))

    def _mac(self, message: bytes) -> str:
        return hmac.digest(self.letters.encode(), message, "sha256").hex()


def _check_letter(letters: str) -> str:
    return ALPHABET[hashlib.sha256(letters.encode()).digest()[0] % len(ALPHABET)]
