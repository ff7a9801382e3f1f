"""The demo's home page: a phone, a console and the lamps, side by side."""

import logging
import secrets
import threading
from datetime import UTC, datetime

from flask import abort, redirect, render_template, request, send_from_directory
from werkzeug import Response
from werkzeug.serving import make_server

from appliance.cli.demo import cast
from appliance.cli.demo.letterbox import Letterbox
from appliance.cli.demo.mischief import Mischief
from appliance.cli.demo.seismologist import Seismologist
from appliance.cli.demo.stage import HOST, Stage
from appliance.cli.demo.units import unit_routes
from appliance.desk.printing.printers import DEMO_TRAY
from appliance.runtime.config import Site
from appliance.runtime.web.site import create_site

SHEETS_LISTED = 200


def start(stage: Stage, mischief: Mischief | None = None) -> None:
    frames = (stage.gateway, *(stage.centre_console(centre.id).rstrip("/") for centre in cast.CENTRES))
    app = create_site("demo", Site(), secrets.token_bytes(32), frames=frames)
    app.config["SESSION_COOKIE_NAME"] = "hinomi_demo"

    @app.before_request
    def insist_on_one_origin() -> Response | None:
        """The pages hold logins and mail, and the frames trust that origin alone."""
        return None if request.host_url == stage.home else redirect(stage.home)

    @app.get("/staff")
    def staff() -> str:
        return render_template("staff.html", **stage.describe())

    @app.get("/terminals")
    def terminals() -> str:
        return render_template("terminals.html", **stage.describe())

    @app.get("/")
    def home() -> str:
        positions = {key: fix and fix.model_dump() for key, fix in cast.POSITIONS}
        return render_template("home.html", setup=stage.describe() | {"positions": positions})

    app.register_blueprint(unit_routes(stage, mischief))
    seismologist = Seismologist(HOST, stage.feed_port)

    @app.post("/quake")
    def quake() -> tuple[str, int]:
        return "", 204 if seismologist.begin_drill() else 503

    letterbox = Letterbox(HOST, stage.mail_port)

    @app.get("/mail")
    def mail() -> str:
        return render_template("mail.html", letters=list(reversed(letterbox.letters)))

    trays = {(d.centre, d.unit): stage.folder(d).absolute() / DEMO_TRAY for d in stage.desks}

    @app.get("/printed")
    def printed() -> str:
        sheets = [
            (datetime.fromtimestamp(file.stat().st_mtime, UTC), centre, unit, file.name)
            for (centre, unit), tray in trays.items()
            for file in tray.glob("*.pdf")
        ]
        names = {centre.id: centre.name for centre in cast.CENTRES}
        return render_template(
            "printed.html", sheets=sorted(sheets, reverse=True)[:SHEETS_LISTED], names=names
        )

    @app.get("/printed/<centre>/<unit>/<name>")
    def sheet(centre: str, unit: str, name: str) -> Response:
        return send_from_directory(trays.get((centre, unit)) or abort(404), name)

    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    server = make_server(HOST, stage.port, app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
