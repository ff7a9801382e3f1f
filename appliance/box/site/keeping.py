"""The site as the box keeps it, in the encrypted data and without its enrolment code."""

import json

from appliance.box import paths
from appliance.box.site.model import MODELS, Site
from appliance.runtime.files import write_durably


def keep(site: Site) -> None:
    write_durably(paths.SITE, site.model_dump_json(exclude_defaults=True).encode(), secret=True)


def kept() -> Site | None:
    if not paths.SITE.exists():
        return None
    values = json.loads(paths.SITE.read_bytes())
    return MODELS[values["role"]].model_validate(
        values, extra="ignore"
    )  # a later release may have written it
