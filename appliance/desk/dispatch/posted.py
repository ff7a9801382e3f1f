"""Forms of the rules, as a page posts them."""

from flask import request

from appliance.rules.dispatch.forms import AND, Values

PREFIX = "v:"


def typed() -> Values:
    """By label. Ticks of one blank come as several fields."""
    names = (name for name in request.form if name.startswith(PREFIX))
    return {name.removeprefix(PREFIX): AND.join(filter(None, request.form.getlist(name))) for name in names}
