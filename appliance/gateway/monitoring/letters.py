"""A notice as mail, in Japanese and English. It names centres and units, and nothing personal."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from appliance.gateway.monitoring import words
from appliance.rules.alerting import Alarm, Notice
from appliance.rules.fleet import Grade
from appliance.runtime.clock import JST
from appliance.runtime.events import GATEWAY

LISTED = 30  # under one heading


def subject(notice: Notice) -> str:
    """Of the worst in it. It holds only ids and counts."""
    if down := [alarm.centre for alarm in notice.raised if alarm.grade is Grade.CENTRE_DOWN]:
        return f"受信不能 / CENTRE DOWN: {_few(down)}"
    if notice.raised:
        return f"障害 / Alarm: {_few([alarm.centre for alarm in notice.raised])}"
    return f"復旧 / Recovered: {_few([alarm.centre for alarm in notice.cleared])}"


def body(notice: Notice, centre_names: Mapping[str, str], still_open: Sequence[Alarm]) -> str:
    down = sum(alarm.grade is Grade.CENTRE_DOWN for alarm in still_open)
    return "\n".join(
        [
            *_section("発生 / RAISED", notice.raised, centre_names),
            *_section("復旧 / CLEARED", notice.cleared, centre_names),
            f"発生 {len(notice.raised)} 件、復旧 {len(notice.cleared)} 件。"
            f"継続中の警報は {len(still_open)} 件、受信できないセンターは {down} か所です。",
            f"{len(notice.raised)} raised and {len(notice.cleared)} cleared. "
            f"Alarms open: {len(still_open)}. Centres down: {down}.",
        ]
    )


def _section(title: str, alarms: Sequence[Alarm], centre_names: Mapping[str, str]) -> Iterator[str]:
    for code, same in groupby(alarms, key=lambda alarm: alarm.code):
        group = list(same)
        yield f"■ {title}: {code} ({len(group)})"
        yield from filter(None, (words.names(language).get(code) for language in ("ja", "en")))
        for alarm in group[:LISTED]:
            where = "/".join(filter(None, (alarm.centre, alarm.unit))) or GATEWAY
            since = alarm.since.astimezone(JST).strftime("%m-%d %H:%M:%S JST")
            yield f"  {where}  {centre_names.get(alarm.centre, '')}  {since} ～"
        if len(group) > LISTED:
            yield f"  ほか {len(group) - LISTED} 件 / and {len(group) - LISTED} more"
        yield ""


def _few(centres: Sequence[str]) -> str:
    different = sorted({centre or GATEWAY for centre in centres})
    return ", ".join(different[:3]) + (f" +{len(different) - 3}" if len(different) > 3 else "")
