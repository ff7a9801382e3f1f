"""`[dispatch]` in `desk.toml`. Without it the desk is a Net119 terminal and no more."""

from appliance.runtime.config import Origin, Settings, WebPort


class DispatchSettings(Settings):
    terminals: WebPort  # for vehicles, stations and wall boards
    url: Origin | None = None  # that port as they name it, if not by the console's host
