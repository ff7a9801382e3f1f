"""The error that is meant for a person."""

from pydantic import ValidationError


class InputError(Exception):
    """Something an operator gave us is wrong. The message says what, and what to do."""


def explain(error: ValidationError) -> str:
    """Name each bad field and the cause, but never its value, which may be personal."""
    causes = (
        (".".join(map(str, problem["loc"]))[:80], problem["msg"].removeprefix("Value error, ")[:200])
        for problem in error.errors(include_input=False)[:5]
    )
    return "; ".join(f"{field}: {cause}" if field else cause for field, cause in causes)
