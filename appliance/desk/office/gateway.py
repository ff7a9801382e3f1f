"""Asking the gateway for something, in the name of whoever is logged in. Nothing of the answer is stored."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from http.client import HTTPException, HTTPResponse
from typing import TypeVar, overload
from urllib.error import HTTPError
from urllib.parse import quote, urlencode

from flask import abort
from pydantic import BaseModel

from appliance.desk.relay.uplinks import Uplinks
from appliance.desk.staff import guard
from appliance.runtime.errors import RefusedError
from appliance.runtime.link import protocol
from appliance.runtime.link.client import LinkClient

M = TypeVar("M", bound=BaseModel)
PATIENCE_S = 30.0


def path(*parts: str) -> str:
    """Each part stays one segment, whatever is in it."""
    return "".join(f"/{quote(part, safe='').replace('.', '%2E')}" for part in parts)


class Gateway:
    """A refusal is a `RefusedError`, with the code `no-link` if the gateway cannot be reached."""

    def __init__(self, link: Uplinks | LinkClient) -> None:
        self._link = link

    def get(self, where: str, reply: type[M], query: BaseModel | None = None) -> M:
        asked = f"?{urlencode(query.model_dump(mode='json', exclude_none=True))}" if query else ""
        with self.open("GET", where + asked) as response:
            return reply.model_validate_json(response.read())

    @overload
    def send(self, method: str, where: str, body: BaseModel | None = None) -> None: ...
    @overload
    def send(self, method: str, where: str, body: BaseModel | None, reply: type[M]) -> M: ...
    def send(
        self, method: str, where: str, body: BaseModel | None = None, reply: type[M] | None = None
    ) -> M | None:
        content = body.model_dump_json().encode() if body else b"{}"
        with self.open(method, where, content, {"Content-Type": "application/json"}) as response:
            return reply.model_validate_json(response.read()) if reply else None

    @contextmanager
    def open(
        self,
        method: str,
        where: str,
        body: bytes | Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Iterator[HTTPResponse]:
        account = guard.current().account
        who = {
            protocol.STAFF_HEADER: account.user,
            protocol.DEPARTMENT_HEADER: quote(account.department or ""),
        }
        try:
            with self._link.open(method, where, body, {**(headers or {}), **who}, PATIENCE_S) as response:
                yield response
        except HTTPError as error:
            with error:
                if error.code == 409:
                    refusal = json.load(error)
                    raise RefusedError(refusal["code"], refusal["reason"]) from None
            abort(error.code if error.code in (404, 413) else 502)
        except (OSError, HTTPException):
            raise RefusedError("no-link", "the gateway cannot be reached") from None
