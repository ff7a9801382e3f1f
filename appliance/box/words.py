"""Whatever the box says to a technician, it says in both languages at once."""

from typing import NamedTuple

from appliance.runtime.errors import InputError


class Words(NamedTuple):
    ja: str
    en: str


class Trouble(InputError):  # noqa: N818
    """Something that a technician can put right, and then try again."""

    def __init__(self, ja: str, en: str) -> None:
        super().__init__(en)
        self.words = Words(ja, en)
