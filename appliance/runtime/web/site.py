"""A Flask application with the defences that every page of ours has."""

import io
import logging
from typing import IO, Any

from flask import Flask, Request, Response, g, redirect, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, CSRFProtect
from jinja2 import FileSystemLoader, StrictUndefined
from werkzeug.exceptions import HTTPException, ServiceUnavailable

from appliance.runtime.clock import JST
from appliance.runtime.config import Site
from appliance.runtime.errors import InterruptedReadError
from appliance.runtime.web import assets, languages
from appliance.runtime.web.assets import WEB
from appliance.runtime.web.maps import ONLINE_TILES
from appliance.runtime.web.sessions import TimelessSessions

log = logging.getLogger(__name__)
FORM_BYTES = 64 * 1024


class _Request(Request):
    def _get_file_stream(self, *_: object, **__: object) -> IO[bytes]:
        # Werkzeug would put a large upload in a temporary file, unencrypted.
        return io.BytesIO()


class _App(Flask):
    request_class = _Request
    session_interface = TimelessSessions()

    def log_exception(self, exc_info: Any) -> None:  # noqa: ANN401
        # The route's pattern, where Flask would log the path, which may hold a caller's secret.
        log.error("%s %s failed", request.method, request.url_rule, exc_info=exc_info)


def create_site(area: str, site: Site, secret: bytes, *, frames: tuple[str, ...] = ()) -> Flask:
    """Serve `web/<area>` together with `web/common`. `frames` are the origins that its pages may embed."""
    app = _App(area, root_path=str(WEB), static_folder=None)
    app.add_url_rule("/static/<edition>/<path:name>", "static", assets.serve)
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_loader = FileSystemLoader([WEB / area / "templates", WEB / "common/templates"])
    app.jinja_env.globals.update(
        demo_home=site.demo_home, is_test=site.environment == "test", static=assets.static_url
    )
    app.jinja_env.filters["jst"] = lambda moment, form="%H:%M": moment.astimezone(JST).strftime(form)
    # Japanese as it is, where escapes would double a page's weight.
    app.jinja_env.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    app.config.update(
        SECRET_KEY=secret,
        MAX_CONTENT_LENGTH=FORM_BYTES,
        SESSION_COOKIE_SAMESITE="Lax",
        WTF_CSRF_TIME_LIMIT=None,  # a login page stands open all night, and the clock may be stepped
        WTF_CSRF_SSL_STRICT=False,  # it would demand the Referer header that we forbid
    )
    CSRFProtect(app)
    languages.install(app, easy=area == "caller")
    app.register_error_handler(HTTPException, _error_page)
    app.register_error_handler(InterruptedReadError, _ask_again)
    app.after_request(lambda response: _harden(response, site, frames))
    return app


def let_own_pages_frame() -> None:
    """For this one response."""
    g.framed = True


def let_page_reach(origin: str) -> None:
    """With requests and forms, for this one response."""
    g.reaches = origin


def _error_page(error: HTTPException) -> tuple[str, int, list[tuple[str, str]]]:
    page = render_template("error.html", status=error.code, stale_form=isinstance(error, CSRFError))
    return page, error.code or 500, error.get_headers()


def _ask_again(_: InterruptedReadError) -> ResponseReturnValue:
    """Only a GET is sure to have done nothing yet."""
    if request.method != "GET":
        return _error_page(ServiceUnavailable())
    return redirect("/" + request.full_path.lstrip("/").removesuffix("?"), 307)


def _harden(response: Response, site: Site, frames: tuple[str, ...]) -> Response:
    headers = response.headers
    headers["X-Content-Type-Options"] = "nosniff"
    # The rest governs documents. On thirty small scripts it would weigh a quarter as much as they do.
    if request.endpoint == "static" and response.mimetype in ("text/css", "text/javascript"):
        return response
    # Older Safari does not count a WebSocket as 'self'.
    own_socket = f"{'wss' if request.is_secure else 'ws'}://{request.host}" if request.host else ""
    policy = {
        "default-src": "'none'",
        "script-src": "'self'",
        "style-src": "'self'",
        "img-src": f"'self' data: {ONLINE_TILES if site.map == 'online' else ''}",
        "connect-src": f"'self' {own_socket} {g.get('reaches', '')}",
        "frame-src": " ".join(frames) or "'none'",
        "frame-ancestors": " ".join(filter(None, [g.get("framed") and "'self'", site.demo_home])) or "'none'",
        "worker-src": "'self'",
        "manifest-src": "'self'",
        "form-action": f"'self' {g.get('reaches', '')}",
        "base-uri": "'none'",
    }
    headers["Content-Security-Policy"] = "; ".join(
        f"{name} {value}".strip() for name, value in policy.items()
    )
    headers["Referrer-Policy"] = "no-referrer"
    headers["X-Robots-Tag"] = "noindex"
    headers.setdefault("Cache-Control", "no-store")
    if request.is_secure:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
