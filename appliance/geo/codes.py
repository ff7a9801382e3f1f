"""Area codes (JIS X 0402): two digits for the prefecture and three for the municipality or ward."""

import re
import unicodedata
from collections.abc import Iterable

from appliance.geo.errors import GeoError

_PREFECTURES = """
    北海道 青森県 岩手県 宮城県 秋田県 山形県 福島県 茨城県 栃木県 群馬県 埼玉県 千葉県
    東京都 神奈川県 新潟県 富山県 石川県 福井県 山梨県 長野県 岐阜県 静岡県 愛知県 三重県
    滋賀県 京都府 大阪府 兵庫県 奈良県 和歌山県 鳥取県 島根県 岡山県 広島県 山口県 徳島県
    香川県 愛媛県 高知県 福岡県 佐賀県 長崎県 熊本県 大分県 宮崎県 鹿児島県 沖縄県
""".split()  # noqa: SIM905
_CODE = re.compile(r"(0[1-9]|[1-3]\d|4[0-7])(000|[1-9]\d\d)")

_CITIES_OF_WARDS = """
    01100 04100 11100 12100 14100 14130 14150 15100 22100 22130
    23100 26100 27100 27140 28100 33100 34100 40100 40130 43100
""".split()  # noqa: SIM905


def city(code: str) -> str:
    """The designated city of a ward. Any other area is its own."""
    cities = (each for each in _CITIES_OF_WARDS if each[:3] == code[:3] and each <= code)
    return max(cities, default=code)


def prefecture(code: str) -> str:
    return _PREFECTURES[int(code[:2]) - 1]


def is_prefecture(code: str) -> bool:
    return code.endswith("000")


class CodeColumn:
    """Reads the codes of one file: five digits, or six with the check digit, perhaps less a leading zero.

    A value alone is not always enough. 12211 is Narita, but it is also Nayoro's 012211 after a spreadsheet
    has dropped the zero. The rest of the column tells which.
    """

    def __init__(self, column: Iterable[str]) -> None:
        readings = [_readings(text) for text in set(column)]
        self._has_plain = any(plain and not checked for plain, checked in readings)
        self._has_checked = any(checked and not plain for plain, checked in readings)

    def read(self, text: str) -> str:
        plain, checked = _readings(text)
        if plain and checked and self._has_checked:
            if self._has_plain:
                raise GeoError(f"the code {text} may be {plain} or {checked}; give every code five digits")
            return checked
        if code := plain or checked:
            return code
        raise GeoError(f"{text[:20]!r} is not an area code (five digits, or six with the right check digit)")


def _readings(text: str) -> tuple[str | None, str | None]:
    """The area that `text` means if it has no check digit, and the one if it has."""
    # Spreadsheets mark digits as text with '01101 or ="01101", and as a number with 1101.0.
    digits = unicodedata.normalize("NFKC", text).strip(" '=\"").removesuffix(".0")
    if not re.fullmatch(r"[0-9]{4,6}", digits):
        return None, None
    plain, checked = digits.zfill(5), digits.zfill(6)
    weighted = sum(int(digit) * weight for digit, weight in zip(checked[:5], (6, 5, 4, 3, 2), strict=True))
    check_holds = (11 - weighted % 11) % 10 == int(checked[5])
    return (
        plain if _CODE.fullmatch(plain) else None,
        checked[:5] if check_holds and _CODE.fullmatch(checked[:5]) else None,
    )
