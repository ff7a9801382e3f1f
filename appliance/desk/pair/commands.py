"""What commands ask of a running desk, on its pair port, with a certificate of its centre."""

from flask import Flask, Response, g, jsonify
from flask.typing import ResponseReturnValue

from appliance.desk.journal import values
from appliance.desk.pair import contents
from appliance.desk.pair.pair import Pair
from appliance.desk.pair.port import presented
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import OPERATOR, Actor
from appliance.runtime.errors import RefusedError
from appliance.runtime.store import Storage


def create_port(pair: Pair, store: Storage) -> Flask:
    app = Flask("pair", static_folder=None)

    @app.before_request
    def require_a_colleague() -> None:
        g.unit = pair.trust.colleague(presented())

    @app.errorhandler(RefusedError)
    def refuse(refusal: RefusedError) -> ResponseReturnValue:
        return jsonify(code=refusal.code, reason=refusal.reason), 409

    @app.get("/standing")
    def standing() -> Response:
        return jsonify(pair.standing().model_dump(mode="json"))

    @app.post("/switch")
    def switch() -> Response:
        switch_over(pair, store, Actor(OPERATOR))
        return standing()

    @app.post("/copy")
    def await_copy() -> Response:
        pair.await_copy(of_logs=True)
        return standing()

    @app.get("/kit")
    def own_kit() -> Response:
        with store.reading() as db:
            if packed := values.find(db, contents.KITS, g.unit):
                return jsonify(packed)
        raise RefusedError("no-kit", f"it has never been paired with a unit named {g.unit}")

    return app


def switch_over(pair: Pair, store: Storage, by: Actor) -> None:
    active = pair.switch_over()
    store.write(lambda db: audit.security(db, by, "pair.switched", active))
