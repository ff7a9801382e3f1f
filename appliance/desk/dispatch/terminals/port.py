"""The terminals' port. It has no login and none of the console's routes: every address holds a secret."""

from flask import Blueprint, Flask, Response, abort, g, render_template, request

from appliance.desk.dispatch import glossary, order_sheets
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.terminals import credentials, link, view
from appliance.desk.dispatch.terminals.link import TerminalLink
from appliance.desk.printing.errands import ErrandError
from appliance.runtime.audit.log import Actor
from appliance.runtime.link.server import LinkServer
from appliance.runtime.web import assets
from appliance.runtime.web.maps import map_routes
from appliance.runtime.web.site import create_site


def create_app(control: Control) -> Flask:
    folder, service = control.folder, TerminalLink(control)
    app = create_site("terminal", folder.settings, folder.secret("terminals"))
    app.jinja_env.globals.update(identity=folder.credentials.identity())
    glossary.install(app)
    app.add_url_rule("/offline.js", "worker", lambda: assets.serve("common/worker.js"))
    own = Blueprint("terminal", __name__, url_prefix=credentials.path("<token>"))

    @own.before_request
    def check() -> None:
        g.token = (request.view_args or {}).pop("token")
        g.terminal = service.find(g.token) or abort(404)

    @own.get("")
    def page() -> str:
        kind = g.terminal.post.partition("-")[0]
        setup = {"origin": link.origin(g.terminal), "token": g.token, "base": credentials.path(g.token)}
        return render_template(f"{kind}.html", setup=setup)

    @own.get("/orders/<order_id>.pdf")
    def sheet(order_id: str) -> Response:
        addressed = view.orders_for(control.situation(), g.terminal.post)
        dossier, order = next((each for each in addressed if each[1].id == order_id), None) or abort(404)
        try:
            pdf = order_sheets.pdf(control, dossier.id, order.id)
        except ErrandError:
            abort(503)
        control.sightings.note_by(Actor(f"({link.origin(g.terminal)})"), "order.printed", dossier.id)
        return Response(pdf, mimetype="application/pdf")

    own.register_blueprint(map_routes(control.atlas, online=folder.settings.map == "online"))
    app.register_blueprint(own)
    LinkServer(app, service, control.terminals, slow_receipts=True)
    return app
