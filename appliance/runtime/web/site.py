"""A Flask application with the defences that every page of ours has."""

import logging
from typing import Any

from flask import Blueprint, Flask, Response, render_template, request
from flask_wtf.csrf import CSRFError, CSRFProtect
from jinja2 import FileSystemLoader, StrictUndefined
from werkzeug.exceptions import HTTPException

from appliance.runtime.config import Site
from appliance.runtime.web import languages
from appliance.runtime.web.assets import WEB
from appliance.runtime.web.maps import ONLINE_TILES

log = logging.getLogger(__name__)
FORM_BYTES = 64 * 1024


class _App(Flask):
    def log_exception(self, exc_info: Any) -> None:  # noqa: ANN401
        # The route's pattern, where Flask would log the path, which may hold a caller's secret.
        log.error("%s %s failed", request.method, request.url_rule, exc_info=exc_info)


def create_site(area: str, site: Site, secret: bytes, *, frames: tuple[str, ...] = ()) -> Flask:
    """Serve `web/<area>` together with `web/common`. `frames` are the origins that its pages may embed."""
    app = _App(
        area, root_path=str(WEB), static_folder=WEB / area / "static", static_url_path=f"/static/{area}"
    )
    app.register_blueprint(
        Blueprint("common", __name__, static_folder=WEB / "common/static", static_url_path="/static/common")
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_loader = FileSystemLoader([WEB / area / "templates", WEB / "common/templates"])
    app.jinja_env.globals["demo_home"] = site.demo_home
    app.config.update(
        SECRET_KEY=secret,
        MAX_CONTENT_LENGTH=FORM_BYTES,
        SESSION_COOKIE_SAMESITE="Lax",
        WTF_CSRF_TIME_LIMIT=None,  # a login page stands open all night
        WTF_CSRF_SSL_STRICT=False,  # it would demand the Referer header that we forbid
    )
    CSRFProtect(app)
    languages.install(app)
    app.register_error_handler(HTTPException, _error_page)
    app.after_request(lambda response: _harden(response, site, frames))
    return app


def _error_page(error: HTTPException) -> tuple[str, int, list[tuple[str, str]]]:
    page = render_template("error.html", status=error.code, stale_form=isinstance(error, CSRFError))
    return page, error.code or 500, error.get_headers()


def _harden(response: Response, site: Site, frames: tuple[str, ...]) -> Response:
    # Older Safari does not count a WebSocket as 'self'.
    own_socket = f"{'wss' if request.is_secure else 'ws'}://{request.host}" if request.host else ""
    policy = {
        "default-src": "'none'",
        "script-src": "'self'",
        "style-src": "'self'",
        "img-src": f"'self' data: {ONLINE_TILES if site.map == 'online' else ''}",
        "connect-src": f"'self' {own_socket}",
        "frame-src": " ".join(frames) or "'none'",
        "frame-ancestors": site.demo_home or "'none'",
        "form-action": "'self'",
        "base-uri": "'none'",
    }
    headers = response.headers
    headers["Content-Security-Policy"] = "; ".join(
        f"{name} {value}".strip() for name, value in policy.items()
    )
    headers["Referrer-Policy"] = "no-referrer"
    headers["X-Content-Type-Options"] = "nosniff"
    headers["X-Robots-Tag"] = "noindex"
    headers.setdefault("Cache-Control", "no-store")
    if request.is_secure:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
