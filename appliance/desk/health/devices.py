"""What the bridge's report says of the unit's health."""

import socket
from pathlib import Path

from appliance.rules.findings import Finding
from firmware_bridge.messages import LINE_BYTES, SILENCE_S, Contact, Device, Look, Report

SILENT = Finding(topic="device", grade="fault", code="bridge")


def findings(report: Report) -> list[Finding]:
    found = [*(_device(each, report) for each in report.devices), *map(_contact, report.contacts)]
    if report.simulated:
        found.append(Finding(topic="device", grade="warning", code="simulated"))
    return found + fail_safety(report.not_fail_safe)


def fail_safety(weakness: str | None) -> list[Finding]:
    return (
        [Finding(topic="device", subject="ready", grade="warning", code=f"ready-{weakness}")]
        if weakness
        else []
    )


def look(path: Path) -> Report | None:
    """Ask the bridge, without speaking for the desk."""
    try:
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(SILENCE_S)
            line.connect(str(path))
            line.sendall(Look().encode())
            with line.makefile("rb") as replies:
                return Report.model_validate_json(replies.readline(LINE_BYTES))
    except (OSError, ValueError):
        return None


def _device(device: Device, report: Report) -> Finding:
    wired = f"{device.driver}: {', '.join((*device.outputs, *device.inputs))}"
    if device.left:
        return Finding(topic="device", subject=device.name, grade="unused", code="device-left", detail=wired)
    if device.trouble is None:
        return Finding(topic="device", subject=device.name, detail=wired)
    return Finding(
        topic="device",
        subject=device.name,
        grade="fault",
        code="output",
        severity=len(set(device.outputs) & set(report.offline)),
        detail=f"{wired} ({device.trouble})",
    )


def _contact(contact: Contact) -> Finding:
    if contact.alarm and contact.on:
        return Finding(topic="contact", subject=contact.label, grade="fault", code="contact")
    return Finding(topic="contact", subject=contact.label, detail="ON" if contact.on else "OFF")
