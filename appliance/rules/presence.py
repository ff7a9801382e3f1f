"""What is true of a call only for the moment. It is passed on, and never stored."""

from typing import Annotated

from pydantic import Field

from appliance.rules.call_events import MESSAGE_CHARS
from appliance.rules.facts import Fact, like


class About(Fact):
    call: Annotated[str, Field(max_length=128), like(r"[^\0]*", "an id")]  # PostgreSQL takes no NUL


class Here(About):
    """The caller's page is open. Repeated every few seconds, with what stands unsent in the message box."""

    draft: Annotated[str, Field(max_length=MESSAGE_CHARS)] = ""
