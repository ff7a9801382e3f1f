"""A command's end of the pair port."""

import json
from http.client import HTTPException
from typing import TypeVar
from urllib.error import HTTPError

from pydantic import BaseModel

from appliance.desk.pair.standing import Standing
from appliance.desk.pair.trust import line_to_colleague
from appliance.desk.settings import DeskFolder
from appliance.runtime.config import Address
from appliance.runtime.credentials import Credentials
from appliance.runtime.errors import InputError, RefusedError

M = TypeVar("M", bound=BaseModel)
PATIENCE_S = 10


def ask(credentials: Credentials, port: Address, method: str, path: str, reply: type[M]) -> M:
    try:
        with line_to_colleague(credentials).request(
            method, f"https://{port}{path}", None, {}, PATIENCE_S
        ) as answer:
            return reply.model_validate_json(answer.read())
    except HTTPError as error:
        refusal = json.load(error) if error.code == 409 else {"code": "failed", "reason": str(error)}
        raise RefusedError(refusal["code"], f"the desk at {port} refuses: {refusal['reason']}") from None
    except (OSError, HTTPException) as error:
        raise InputError(f"no desk answers at {port} ({error}). Is it running?") from None


def ask_own_desk(folder: DeskFolder, method: str, path: str) -> Standing:
    if folder.settings.pair is None:
        raise InputError(f"{folder.path / 'desk.toml'} has no [pair]: see docs/pair.md")
    return ask(folder.credentials, folder.settings.pair.listen.from_here(), method, path, Standing)
