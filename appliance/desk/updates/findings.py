"""The unit's update on its status page. Nobody on shift can mend one that failed, so it is no alarm."""

from functools import partial
from typing import get_args

from appliance.rules.findings import Finding
from appliance.rules.offers import Delivery, Mishap, UpdateNews
from appliance.runtime.config import Updates
from appliance.runtime.updates import Hatch

UNUSED = Finding(topic="update", grade="unused", code="unused")


def of(news: UpdateNews, *, is_offered: bool = False) -> list[Finding]:
    found = partial(Finding, topic="update")
    progress, delivery = news.progress, news.delivery
    if progress is None:
        return [found(grade="warning", code="update-no-updater")]
    running, change = progress.running, f"{progress.running} → {progress.version or '?'}"
    match progress.stage, delivery:
        case "installing", _:
            return [found(code="update-installing", detail=change)]
        case "installed", _:
            return [found(code="update-installed", detail=f"{change} ({news.hold})" if news.hold else change)]
        case "trial", _:
            return [found(code="update-trial", detail=running)]
        case _, Delivery(state="fetching", percent=percent) if is_offered:
            return [found(code="update-fetching", detail=f"{running} ({percent} %)")]
        case _, Delivery(state=state) if state in get_args(Mishap):
            return [found(grade="warning", code="update-not-fetched", detail=f"{running} ({state})")]
        case "idle", _:
            return [found(detail=running)]
    code = "update-refused" if progress.stage == "refused" else "update-rolled-back"
    return [found(grade="warning", code=code, detail=f"{change}: {progress.detail}")]


def look(settings: Updates | None) -> list[Finding]:
    """From outside the desk."""
    return of(UpdateNews(progress=Hatch(settings).progress())) if settings else [UNUSED]
