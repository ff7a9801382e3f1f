"""The `data` message of DMDATA's WebSocket v2, which wraps one telegram."""

import base64
import hashlib
import logging

from pydantic import ValidationError

from appliance.gateway.quakes.formats.errors import ForeignError, TelegramError
from appliance.gateway.quakes.formats.packing import unpack
from appliance.rules.facts import Fact

log = logging.getLogger(__name__)


class _Head(Fact):
    test: bool = False


class _Data(Fact):
    id: str = ""
    head: _Head = _Head()
    encoding: str | None = None
    body: str


def unwrap(message: str | bytes) -> tuple[bytes, bool]:
    """The telegram, and whether it is marked as a test. Its type is not taken from here: some lie."""
    try:
        data = _Data.model_validate_json(message)
    except ValidationError:
        raise ForeignError("it is not a data message of DMDATA's, or has been cut short") from None
    try:
        body = base64.b64decode(data.body, validate=True) if data.encoding == "base64" else data.body.encode()
    except ValueError:
        raise TelegramError("its body is not valid base64") from None
    if data.id != hashlib.sha384(body).hexdigest():
        log.warning("a message's id is not the hash of its body; reading it all the same")
    return unpack(body), data.head.test
