"""What a unit and the gateway say to each other about certificates.

Enrolling takes two requests. The first goes to a gateway that is not yet trusted, and gives away nothing: it
fetches the authority, under a seal that the code verifies. The second trusts that authority alone, and only
then carries the code.
"""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

PROTOCOL = "hinomi-enrolment"  # offered by ALPN, in order to be heard without a certificate
BODY_BYTES = 16 * 1024

Pem = Annotated[str, Field(max_length=4096, pattern=r"^[\x20-\x7e\r\n]+$")]
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Word = Annotated[str, Field(max_length=200)]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)


class Enquiry(Message):
    invitation: Digest


class Introduction(Message):
    authority: Pem
    seal: Digest


class Request(Message):
    signing_request: Pem


class Redemption(Request):
    code: Word = Field(repr=False)
    known_as: Word | None = None  # `centre/unit`, from a folder that already holds that unit's store


class Issued(Message):
    certificate: Pem


class Standing(Message):
    enrolled: bool
    renew: bool = False


class Refusal(Message):
    code: Word
    reason: str
