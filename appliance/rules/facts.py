"""The base of every typed value in the rules."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Fact(BaseModel):
    """Fields of a later release are ignored here; the journal keeps them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return text


NOT_BLANK = AfterValidator(_not_blank)
Name = Annotated[str, Field(max_length=100), NOT_BLANK]
Slug = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]{0,39}$")]
AreaCode = Annotated[str, Field(pattern=r"^[0-9]{5}$")]
