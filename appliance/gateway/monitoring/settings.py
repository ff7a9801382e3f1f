"""`[alerts]` in `gateway.toml`."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from appliance.rules.alerting import Pacing
from appliance.runtime.config import LocalPath


class AlertSettings(Pacing):
    webhook: Annotated[str, Field(max_length=2000, pattern=r"^[!-~]+$")] | None = None
    webhook_authority: LocalPath | None = None  # to trust in place of the system's

    @field_validator("webhook")
    @classmethod
    def _encrypted(cls, url: str) -> str:
        parts = urlsplit(url)
        schemes = ("https", "http") if parts.hostname in ("localhost", "127.0.0.1", "::1") else ("https",)
        if parts.scheme not in schemes or not parts.hostname or parts.username or parts.port == 0:
            raise ValueError("write an https:// address, with no user name")
        return url
