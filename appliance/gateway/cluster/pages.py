"""The fleet port's page about the gateway itself."""

from flask import Blueprint, render_template

from appliance.gateway.calls.unstored import Tray
from appliance.gateway.cluster.node import Node
from appliance.gateway.monitoring.monitor import Monitor
from appliance.gateway.providers.office import Providers


def gateway_pages(node: Node, monitor: Monitor, tray: Tray, providers: Providers | None) -> Blueprint:
    pages = Blueprint("gateway", __name__, url_prefix="/gateway")

    def present() -> dict[str, object]:
        return {
            "node": node,
            "unstored": len(tray),
            "refusals": monitor.intrusions.lately(),
            "providers": providers.standing() if providers else {},
        }

    pages.add_url_rule("", "show", lambda: render_template("gateway.html", **present()))
    pages.add_url_rule("/live", "live", lambda: render_template("gateway_live.html", **present()))
    return pages
