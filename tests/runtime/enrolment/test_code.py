import pytest

from appliance.runtime.enrolment.code import ALPHABET, Code
from appliance.runtime.errors import InputError

CODE = next(code for code in iter(Code.new, None) if {"0", "1"} <= set(code.letters))
WIDE = {point: point + 0xFEE0 for point in range(0x21, 0x7F)}


@pytest.mark.parametrize(
    "retype",
    [
        str.lower,
        lambda text: text.replace("-", ""),
        lambda text: text.replace("-", "\u3000"),
        lambda text: text.replace("-", "ー"),
        lambda text: text.replace("-", "−"),
        lambda text: text.translate(WIDE),
        lambda text: text.replace("0", "o").replace("1", "l"),
        lambda text: f"\ufeff {text}\r\n",
    ],
)
def test_a_code_is_read_however_it_was_typed(retype):
    assert Code.parse(retype(CODE.written())) == CODE


@pytest.mark.parametrize("typed", ["", "ABCD", "あ" * 24, "\udc80" * 24, "A" * 25, "-" * 10**6])
def test_what_is_no_code_is_refused(typed):
    with pytest.raises(InputError, match="enrolment code"):
        Code.parse(typed)


def test_only_one_last_letter_fits():
    def fits(letter):
        try:
            return Code.parse(CODE.letters[:-1] + letter)
        except InputError:
            return None

    assert list(filter(None, map(fits, ALPHABET))) == [CODE]
