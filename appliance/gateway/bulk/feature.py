"""This feature's parts, for `service.py`."""

from appliance.gateway.bulk.clerk import Clerk
from appliance.gateway.bulk.routes import export_routes, import_routes
from appliance.gateway.features import Feature, Grounds

ROUND_S = 0.5


def feature(grounds: Grounds) -> Feature:
    clerk = Clerk(grounds)
    return Feature(
        registrar_routes=[import_routes(grounds, clerk), export_routes(grounds)],
        tasks=[grounds.duty.every(ROUND_S, clerk.make_round)],
    )
