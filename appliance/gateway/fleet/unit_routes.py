"""What a unit fetches beside the link: photos, the centres that can take a call, and its next certificate."""

from flask import Blueprint, Response, abort, g, jsonify, request

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.fleet import centres, renewals, staff, units
from appliance.gateway.fleet.authority import Authority, requested_key
from appliance.gateway.fleet.enrolment_door import explain_refusals
from appliance.gateway.photos import album
from appliance.gateway.providers.office import Providers
from appliance.rules.calls import Call
from appliance.rules.routing import Area
from appliance.runtime.enrolment.messages import Issued, Request, Standing
from appliance.runtime.green import PEER_CERTIFICATE
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.store import Store

NEIGHBOURHOOD_M = 15_000


def unit_routes(
    store: Store,
    router: Router,
    board: Switchboard,
    providers: Providers | None = None,
    exchange: Exchange | None = None,
) -> Blueprint:
    calls = exchange or Exchange(store, board)
    routes = Blueprint("units", __name__, url_prefix="/calls/<call_id>")

    @routes.before_request
    def require_a_party_to_the_call() -> None:
        with store.reading() as db:
            g.unit = units.trusted(db, units.presented(request.environ))
            case = calls.docket(db).shown((request.view_args or {})["call_id"])
        g.call = case and case.call
        if not (g.unit and g.call and g.unit.centre in g.call.centres):
            abort(404)

    @routes.get("/photos/<photo_id>")
    def photo(call_id: str, photo_id: str) -> Response:
        with store.reading() as db:
            jpeg = album.find(db, call_id, photo_id)
        jpeg = jpeg or (providers.fetch_photo(call_id, photo_id) if providers else None)
        return Response(jpeg or abort(404), mimetype="image/jpeg")

    @routes.get("/centres")
    def other_centres(call_id: str) -> Response:
        nearby = _centres_nearest_first(router, g.call)
        with store.reading() as db:
            others = [each for each in centres.every(db).values() if each.net119 and each.id != g.unit.centre]
        rank = {name: index for index, name in enumerate(nearby)}
        others.sort(key=lambda centre: (rank.get(centre.name, len(rank)), centre.name))
        return jsonify(
            [
                {
                    "id": centre.id,
                    "name": centre.name,
                    "near": nearby.get(centre.name, []),
                    "online": board.is_followed(records.centre_feed(centre.id))
                    or bool(providers and providers.is_working(centre.id)),
                }
                for centre in others
            ]
        )

    return routes


def enrolment_routes(store: Store, authority: Authority) -> Blueprint:
    """Only a certificate of our own authority gets as far as asking."""
    routes = Blueprint("enrolment", __name__, url_prefix="/unit")
    explain_refusals(routes)

    @routes.get("")
    def standing() -> Response:
        with store.reading() as db:
            unit = units.trusted(db, units.presented(request.environ))
            is_due = unit is not None and renewals.is_due(db, unit, request.environ[PEER_CERTIFICATE])
        standing = Standing(enrolled=unit is not None, renew=is_due)
        return jsonify(standing.model_dump(exclude_defaults=True))

    @routes.post("/certificate")
    def renew() -> Response:
        with store.reading() as db:
            if units.trusted(db, units.presented(request.environ)) is None:
                abort(403)
        der, key = request.environ[PEER_CERTIFICATE], requested_key(staff.given(Request).signing_request)
        return staff.answer(
            Issued(certificate=store.write(lambda db: renewals.renew(db, authority, der, key)))
        )

    return routes


def _centres_nearest_first(router: Router, call: Call) -> dict[str, list[str]]:
    """Each centre's name, with its areas around the call's place and the caller's present position."""
    areas: list[tuple[int, Area | None]] = []
    for point in filter(None, (call.placed.place.point, call.moved.fix if call.moved else None)):
        area, near = router.around(point, NEIGHBOURHOOD_M)
        areas += enumerate([area, *near])
    nearby: dict[str, list[str]] = {}
    for _, area in sorted(areas, key=lambda ranked: ranked[0]):
        if area and area.centre and area.name not in nearby.setdefault(area.centre, []):
            nearby[area.centre].append(area.name)
    return nearby
