"""Where the templates, scripts and translations are, and how the static ones are served."""

import hashlib
import mimetypes
from functools import cache
from pathlib import Path

from flask import Response, abort

from appliance.runtime.web.compression import compressed

_PACKAGE = Path(__file__).resolve().parents[2]

# Inside the package when installed, and beside it in a checkout.
WEB = _PACKAGE / "web" if (_PACKAGE / "web").is_dir() else _PACKAGE.parent / "web"


@cache
def _files() -> dict[str, Path]:
    """`web/caller/static/phone.js` is known as `caller/phone.js`."""
    return {
        f"{folder.parent.name}/{path.relative_to(folder)}": path
        for folder in sorted(WEB.glob("*/static"))
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


@cache
def _edition() -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in _files().values())).hexdigest()[:10]


def static_url(name: str) -> str:
    """It changes whenever any file does, so a browser may keep it for ever and never mixes two releases."""
    return f"/static/{_edition()}/{name}"


def serve(name: str, edition: str | None = None) -> Response:
    path = _files().get(name) or abort(404)
    response = Response(path.read_bytes(), mimetype=mimetypes.guess_type(name)[0])
    response.headers["Cache-Control"] = "max-age=31536000, immutable" if edition == _edition() else "no-cache"
    return response if path.suffix == ".png" else compressed(response)
