"""Examining a unit from outside its desk, which may be the thing that is broken."""

import http.client
import json
from collections.abc import Iterator, Sequence
from functools import partial

from appliance.desk.health import devices
from appliance.desk.health.checks import Checks
from appliance.desk.pair.asking import ask
from appliance.desk.pair.standing import Standing
from appliance.desk.printing import printers
from appliance.desk.relay import uplinks
from appliance.desk.settings import DeskFolder
from appliance.desk.updates import findings as updates
from appliance.rules.facts import Fact
from appliance.rules.findings import Finding
from appliance.runtime import config
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.link.lines import Line
from appliance.runtime.proofs import PATIENCE_S, UNANSWERED, ask_own_port
from firmware_bridge.wiring import FILE, Wiring

HEADER = "Hinomi-Doctor"


def password(folder: DeskFolder) -> str:
    """`/health` needs no login, so it names the faults only to somebody who has the unit's key."""
    return folder.secret("doctor").hex()


def examine(folder: DeskFolder) -> Iterator[Finding]:
    try:
        headers = {HEADER: password(folder)}
    except (OSError, InputError) as error:
        headers = {}
        yield Finding(topic="desk", subject="store.key", grade="fault", code="desk-key", detail=str(error))
    health = _ask_desk(folder, headers)
    if health is None:
        yield Finding(
            topic="desk", grade="fault", code="desk-down", detail=str(folder.settings.console.listen)
        )
        yield from _dial(folder)
    else:
        yield Finding(topic="desk", detail=str(folder.settings.console.listen))
        is_well = health.link and all(each.topic != "link" for each in health.faults)
        yield from [Finding(topic="link")] if is_well else _dial(folder, failing=not health.link)
    bridge = list(_bridge(folder))
    if health and not health.bridge and all(each.grade != "fault" for each in bridge):
        bridge.append(devices.SILENT)  # it answers us, but not the desk
    measured = [
        *bridge,
        *Checks(folder, patient=False).look_once(),
        *printers.look(folder),
        *_partner(folder),
        *updates.look(folder.settings.updates),
    ]
    yield from measured
    # Such as a failed print, which only the desk knows of.
    for finding in health.faults if health else ():
        if finding.topic != "link" and all(each.code != finding.code for each in measured):
            yield finding


class Health(Fact):
    link: bool
    bridge: bool
    faults: tuple[Finding, ...] = ()


def _ask_desk(folder: DeskFolder, headers: dict[str, str]) -> Health | None:
    try:
        _, body = ask_own_port(folder.settings.console, "/health", headers)
        return Health.model_validate_json(body)
    except (*UNANSWERED, ValueError):
        return None


def _dial(folder: DeskFolder, *, failing: bool = False) -> list[Finding]:
    """Whether a gateway can be reached on each line, and if not, what stands in the way."""
    try:
        found = [_dial_line(name, urls, line) for name, (urls, line) in uplinks.lines(folder).items()]
    except InputError as error:
        return [Finding(topic="link", grade="fault", code="link", detail=str(error))]
    if refused := [each for each in found if each.code == "link-refused"]:
        return refused[:1]
    if failing or (all(each.code for each in found) and not folder.settings.pair):
        troubles = "; ".join(each.detail for each in found if each.code)
        return [Finding(topic="link", grade="fault", code="link", detail=troubles)]
    return found


def _dial_line(name: str, urls: Sequence[str], line: Line) -> Finding:
    found, troubles = partial(Finding, topic="link", subject=name), []
    for url in urls:
        try:
            with line.request("GET", f"{url}/unit", None, {}, PATIENCE_S) as answer:
                enrolled = json.load(answer)["enrolled"]
        except (OSError, ValueError, http.client.HTTPException) as error:
            troubles.append(f"{url}: {error}")
        else:
            return found(detail=url) if enrolled else found(grade="fault", code="link-refused", detail=url)
    return found(grade="fault", code="link-uplink", detail="; ".join(troubles))


def _partner(folder: DeskFolder) -> Iterator[Finding]:
    """Whether it answers, on each cable."""
    for port in folder.settings.pair.partner if folder.settings.pair else ():
        found = partial(Finding, topic="pair", subject=str(port))
        try:
            other = ask(folder.credentials, port, "GET", "/standing", Standing).own
        except (InputError, RefusedError) as error:
            yield found(grade="fault", code="pair-no-spare", detail=str(error))
        else:
            yield found(detail=f"{other.unit}: {other.role}")


def _bridge(folder: DeskFolder) -> Iterator[Finding]:
    if report := devices.look(folder.settings.bridge):
        yield from devices.findings(report)
        return
    yield devices.SILENT
    try:
        yield from devices.fail_safety(config.load(folder.path / FILE, Wiring).not_fail_safe())
    except (OSError, InputError) as error:
        yield Finding(topic="device", grade="fault", code="wiring", detail=str(error))
