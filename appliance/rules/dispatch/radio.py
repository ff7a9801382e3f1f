"""Counting radio traffic from what was recorded anyway. Only the rest has to be typed."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from appliance.rules.dispatch import papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import SENDING, Noted, Ordered, Pressed
from appliance.rules.dispatch.forms import Form, Values
from appliance.rules.dispatch.roster import Category
from appliance.rules.dispatch.timeline import Entry

FIRE, OTHER, AMBULANCE, BUSINESS, TEST = papers.TRAFFIC_KINDS
_KINDS = {Category.FIRE: FIRE, Category.AMBULANCE: AMBULANCE, Category.RESCUE: OTHER, Category.WATCH: OTHER}


class Traffic(NamedTuple):
    when: datetime
    channel: str
    kind: str
    times: int = 1
    minutes: int = 0


def traffic(dossier: Dossier) -> Iterator[Traffic]:
    kind = _KINDS[dossier.category] if dossier.category else BUSINESS
    for entry in dossier.entries:
        event, values = entry.event, entry.values
        # Table 4: the gist of the report follows each order by radio.
        if isinstance(event, Ordered) and event.command in SENDING:
            channels = {crew.channel for crew in event.crews if crew.channel}
            yield from (Traffic(entry.when, channel, kind) for channel in sorted(channels))
        elif isinstance(event, Pressed) and event.channel:
            yield Traffic(entry.when, event.channel, kind)
        elif isinstance(event, Noted) and (channel := values.get(papers.CHANNEL)):
            if event.form == papers.TRAFFIC.title:
                yield Traffic(
                    entry.when,
                    channel,
                    values["区分"],
                    int(values["回数"]),
                    int(values.get("通信時間(分)", 0)),
                )
            elif event.form == papers.RADIO_TEST.title:
                times = len(results(entry, papers.RADIO_TEST))
                yield Traffic(entry.when, channel, TEST, times, int(values.get("所要時間(分)", 0)))
            else:
                yield Traffic(entry.when, channel, kind)


def results(entry: Entry, form: Form) -> Values:
    """Of a test or a check, by what was tested."""
    return {label: text for label, text in entry.values.items() if label not in form.labels}
