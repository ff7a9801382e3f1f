"""What each alarm is called. Mail takes the fleet page's own words, which take the console's."""

from functools import cache

from flask import Flask
from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader

from appliance.runtime.config import Site
from appliance.runtime.web.assets import WEB
from appliance.runtime.web.site import create_site


def create_fleet_site(site: Site, secret: bytes) -> Flask:
    app = create_site("fleet", site, secret)
    console = PrefixLoader({"console": FileSystemLoader(WEB / "console/templates")})
    app.jinja_loader = ChoiceLoader([*filter(None, [app.jinja_loader]), console])
    return app


@cache
def names(language: str) -> dict[str, str]:
    app = create_fleet_site(Site(), b"")
    with app.test_request_context(query_string={"lang": language}):
        alarms = vars(app.jinja_env.get_template("terms.html").make_module())["alarms"]
    return {code: str(what) for code, (what, _) in alarms.items()}
