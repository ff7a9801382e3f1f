"""Dispatch control's pages on the console's port, and which role may open each."""

from flask import Flask

from appliance.desk.dispatch import glossary
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.equipment_pages import EquipmentPages
from appliance.desk.dispatch.ledgers.pages import LedgerPages
from appliance.desk.dispatch.pages import IncidentPages
from appliance.desk.dispatch.roster_pages import RosterPages
from appliance.desk.dispatch.routine_pages import RoutinePages
from appliance.desk.staff.guard import Guard
from appliance.rules.dispatch import papers
from appliance.rules.dispatch.events import Outcome
from appliance.rules.dispatch.roster import KINDS


def add(app: Flask, guard: Guard, control: Control) -> None:
    glossary.install(app)
    app.jinja_env.globals.update(papers=papers, outcomes=list(Outcome), roster_kinds=KINDS)
    ledgers = LedgerPages(control)
    of_the_room = IncidentPages(control).blueprint(), RoutinePages(control).blueprint()
    guard.allow(["dispatcher"], *of_the_room, ledgers.with_personal_data())
    guard.allow(["dispatcher", "admin"], ledgers.without_personal_data())
    guard.allow(["admin"], RosterPages(control).blueprint(), EquipmentPages(control).blueprint())
