"""The versions of the image, and how a box stands with an update."""

from typing import Annotated, Literal

from pydantic import Field

from appliance.rules.facts import Fact, like

Version = Annotated[str, like(r"[0-9]{1,9}(\.[0-9]{1,9}){0,3}", "up to four numbers with dots between")]
Stage = Literal[
    "idle",  # also once an update has been proven, when `running` is its version
    "installing",  # into the slot that is not in use
    "installed",  # and waiting for leave to restart
    "trial",  # running it, and watching its health
    "refused",  # the bundle's signature, architecture or content; nothing has changed
    "rolled-back",  # it was tried, and the release before is running again
]
UNDER_WAY: tuple[Stage, ...] = ("installing", "installed", "trial")
FAILED: tuple[Stage, ...] = ("refused", "rolled-back")


def numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def is_newer(one: str, other: str) -> bool:
    return numbers(one) > numbers(other)


class Progress(Fact):
    """The updater's word. A failure stands until the next bundle is offered."""

    running: Version
    compatible: Annotated[str, Field(max_length=40)]  # such as hinomi-amd64: a bundle names the one it is for
    stage: Stage = "idle"
    version: Version | None = None  # the bundle's, if it could be believed
    sha256: Annotated[str, Field(max_length=64)] = ""  # the bundle's, from its first stage to its last
    detail: Annotated[str, Field(max_length=300)] = ""  # why it failed


class Readiness(Fact):
    """The application's word, which the updater both restarts by and judges a new release by."""

    checks: dict[str, bool]  # what works now. A release on trial must pass all that passed before it.
    in_call: bool
    may_restart: bool
