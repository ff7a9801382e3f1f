"""The `[rollouts]` table of gateway.toml."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from appliance.runtime.config import LocalPath, Settings


class RolloutSettings(Settings):
    shelf: LocalPath = Path("releases")
    at_once: Annotated[int, Field(ge=1, le=100)] = 8  # centres, and so downloads
    mbit_s: Annotated[float, Field(ge=0.1, le=1000)] = 20  # for each download
    stall_minutes: Annotated[float, Field(gt=0, le=24 * 60)] = 30
