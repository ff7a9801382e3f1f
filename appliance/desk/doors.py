"""The desk's pages, and which role may open each."""

from collections.abc import Callable, Sequence

from flask import Blueprint, Flask

from appliance.desk.applications.pages import pages as application_pages
from appliance.desk.audit.pages import pages as audit_pages
from appliance.desk.bulk.pages import pages as bulk_pages
from appliance.desk.console.places import Maps, open_maps, place_routes
from appliance.desk.dispatch import doors as dispatch_doors
from appliance.desk.dispatch.control import Control
from appliance.desk.mailings.pages import pages as mailing_pages
from appliance.desk.office.site import Office, explain_refusals
from appliance.desk.quakes.pages import QuakePages
from appliance.desk.quakes.station import Station
from appliance.desk.register.pages import pages as register_pages
from appliance.desk.staff.accounts import ROLES
from appliance.desk.staff.admin_pages import account_pages
from appliance.desk.staff.first_run import first_run_pages, set_up_code
from appliance.desk.staff.guard import Guard
from appliance.desk.staff.pages import staff_pages
from appliance.desk.statistics.pages import pages as statistics_pages
from appliance.desk.upkeep.pages import pages as upkeep_pages
from appliance.runtime.store import Storage
from appliance.runtime.web.maps import map_routes
from appliance.runtime.web.site import create_site


def create_app(
    office: Office,
    logins: Storage,
    *,
    of_the_console: Sequence[Blueprint],
    of_the_unit: Sequence[Blueprint],
    recheck_consoles: Callable[[], None],
    quakes: Station | None = None,
    dispatch: Control | None = None,
    maps: Maps | None = None,
) -> Flask:
    folder, settings = office.folder, office.folder.settings
    identity = folder.credentials.identity()
    app = create_site("console", settings, folder.secret("console"))
    app.config.update(
        # Browsers share cookies between the ports of a host, where two centres may run.
        SESSION_COOKIE_NAME=f"hinomi_{identity.centre}",
        SESSION_COOKIE_SECURE=settings.console.certificate is not None,
        SESSION_REFRESH_EACH_REQUEST=False,
    )
    app.jinja_env.globals.update(
        identity=identity,
        is_paired=settings.pair is not None,
        has_quakes=quakes is not None,
        has_dispatch=dispatch is not None,
    )
    explain_refusals(app)

    pack, atlas = maps or open_maps(settings.pack)
    guard = Guard(app, logins)
    guard.allow(ROLES, staff_pages(logins, office.store), first_run_pages(office.store, set_up_code(folder)))
    guard.allow(["dispatcher"], *of_the_console)
    guard.allow(["dispatcher", "admin"], *of_the_unit)
    guard.allow(
        ["dispatcher", "registrar"], map_routes(atlas, online=settings.map == "online"), place_routes(pack)
    )
    guard.allow(
        ["registrar"],
        *(pages(office) for pages in (register_pages, application_pages, bulk_pages, mailing_pages)),
    )
    guard.allow(["admin"], *(pages(office) for pages in (audit_pages, statistics_pages, upkeep_pages)))
    guard.allow(["admin"], account_pages(office, recheck_consoles))
    if quakes:
        terminal = QuakePages(quakes, atlas)
        guard.allow(["dispatcher"], terminal.of_the_console())
        guard.allow(["dispatcher", "admin"], terminal.of_the_unit())
        guard.allow(["admin"], terminal.of_the_administrator())
    if dispatch:
        dispatch_doors.add(app, guard, dispatch)
    return app
