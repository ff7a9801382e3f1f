"""The English for the regulation's terms, which the rules and the records hold in Japanese."""

import tomllib
from functools import cache

from flask import Flask
from jinja2 import pass_context

from appliance.runtime.web import languages
from appliance.runtime.web.assets import WEB


@cache
def english() -> dict[str, str]:
    return tomllib.loads((WEB / "translations/dispatch-terms.toml").read_text(encoding="utf-8"))


def _in_force() -> dict[str, str]:
    return english() if languages.current() == "en" else {}


def install(app: Flask) -> None:
    app.jinja_env.globals["glossary"] = _in_force
    # Unless it takes the context, Jinja translates a literal once, for whoever opens the page first.
    app.jinja_env.filters["term"] = pass_context(lambda _, term: _in_force().get(term, term))
