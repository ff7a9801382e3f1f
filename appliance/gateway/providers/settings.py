"""`[providers]` in `gateway.toml`."""

from appliance.rules.facts import Slug
from appliance.runtime.config import Listen, LocalPath, Settings


class ProviderSettings(Settings):
    own: Slug  # this provider's id in the directory
    listen: Listen
    directory: LocalPath
    certificate: LocalPath
    key: LocalPath
