"""Where the templates, scripts and translations are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]

# Inside the package when installed, and beside it in a checkout.
WEB = _PACKAGE / "web" if (_PACKAGE / "web").is_dir() else _PACKAGE.parent / "web"
