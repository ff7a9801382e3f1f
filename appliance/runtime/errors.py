"""The errors that are meant for a person."""

from pydantic import ValidationError


class InputError(Exception):
    """Something an operator gave us is wrong. The message says what, and what to do."""


class StoreError(InputError):
    """The store cannot be used just now. A write is then not to be counted on, and is safe to repeat."""


class InterruptedReadError(StoreError):
    """A database server died in the middle of it. Another would answer now."""


class RefusedError(Exception):
    """A final no. Pages translate the code; the reason is for whoever reads the wire."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code
        self.reason = reason


def explain(error: ValidationError) -> str:
    """Name each bad field and the cause, but never its value, which may be personal."""
    problems = error.errors(include_input=False)[:5]
    parents = {problem["loc"][:-1] for problem in problems if problem["loc"]}
    causes = (
        (".".join(map(str, problem["loc"]))[:80], problem["msg"].removeprefix("Value error, ")[:200])
        for problem in problems
        if not (problem["type"] == "too_short" and problem["loc"] in parents)  # only for its bad items
    )
    return "; ".join(f"{field}: {cause}" if field else cause for field, cause in causes)
