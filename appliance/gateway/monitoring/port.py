"""The private port: the fleet page and the metrics."""

from flask import Flask

from appliance.gateway.monitoring.door import Door
from appliance.gateway.monitoring.maintenance_pages import maintenance_pages
from appliance.gateway.monitoring.metrics import Metrics
from appliance.gateway.monitoring.monitor import Monitor
from appliance.gateway.monitoring.pages import FleetPages
from appliance.gateway.monitoring.words import create_fleet_site
from appliance.geo.atlas import Atlas
from appliance.runtime.web.maps import map_routes


def create_app(monitor: Monitor, atlas: Atlas | None, secret: bytes) -> Flask:
    settings = monitor.settings
    app = create_fleet_site(settings, secret)
    app.config.update(
        SESSION_COOKIE_NAME="hinomi-fleet",  # browsers share cookies between the ports of a host
        SESSION_COOKIE_SECURE=bool(settings.fleet and settings.fleet.certificate),
    )
    Door(monitor.store, monitor.intrusions.note).guard(app)
    app.add_url_rule("/metrics", "metrics", Metrics(monitor).serve)
    app.register_blueprint(FleetPages(monitor, atlas).blueprint())
    app.register_blueprint(maintenance_pages(monitor))
    app.register_blueprint(map_routes(atlas, online=settings.map == "online"))
    return app
