"""The base of every typed value in the rules."""

import re
from contextlib import suppress
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)


class Fact(BaseModel):
    """Fields of a later release are ignored here; the journal keeps them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return text


def like(pattern: str, in_words: str) -> AfterValidator:
    """A pattern whose error a person can read."""
    compiled = re.compile(pattern)

    def check(text: str) -> str:
        if not compiled.fullmatch(text):
            raise ValueError(f"must be {in_words}")
        return text

    return AfterValidator(check)


def _or_none(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    with suppress(ValidationError):
        return validate(value)
    return None


# For a part without which the rest must still be read, such as one that a later release puts in other terms.
OR_NONE = WrapValidator(_or_none)
NOT_BLANK = AfterValidator(_not_blank)
NAME_CHARS = 100
Name = Annotated[str, Field(max_length=NAME_CHARS), NOT_BLANK]
Slug = Annotated[str, like(r"[a-z0-9][a-z0-9-]{0,39}", "up to 40 small letters, digits and hyphens")]
AreaCode = Annotated[str, like(r"[0-9]{5}", "five digits")]
MailAddress = Annotated[str, Field(max_length=254), like(r"[^@\s]+@[^@\s]+", "a mail address")]
