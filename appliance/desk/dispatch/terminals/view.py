"""What a station or a vehicle is shown: its own orders, and nobody else's."""

from typing import Any

from appliance.desk.dispatch import board
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import SENDING, WITHDRAWING, Command, Ordered
from appliance.rules.dispatch.roster import Station
from appliance.rules.dispatch.situation import Posture, Situation
from appliance.rules.dispatch.statuses import AVAILABLE, BUTTONS, WORKING
from appliance.runtime.store import Storage

View = dict[str, Any]


def orders_for(situation: Situation, post: str) -> list[tuple[Dossier, Ordered]]:
    """Newest first."""
    posture = situation.postures.get(post)
    found = [
        (dossier, order)
        for dossier in situation.dossiers
        for order in dossier.orders
        if (_is_vehicles(dossier, order, posture) if posture else _is_stations(dossier, order, post))
    ]
    return sorted(found, key=lambda each: each[1].when, reverse=True)


def of_station(disk: Storage, situation: Situation, station: Station) -> View:
    return _common(disk, situation, station.id) | {
        "name": station.name,
        "home": station.point.model_dump(),
        "vehicles": [
            board.of_vehicle(each) for each in situation.postures.values() if each.station == station
        ],
    }


def of_vehicle(disk: Storage, situation: Situation, posture: Posture) -> View:
    return _common(disk, situation, posture.vehicle.id) | {
        "name": posture.vehicle.name,
        "home": posture.station and posture.station.point.model_dump(),
        "status": posture.status,
        "since": posture.last and posture.last.when.isoformat(),
        "channel": posture.channel,
        "buttons": [{"id": each, "available": each in AVAILABLE} for each in BUTTONS[posture.vehicle.style]],
        "seen": posture.duties[-1][1].order.id if posture.duties else None,
    }


def _is_stations(dossier: Dossier, order: Ordered, station: str) -> bool:
    """A pre-alert stands until the next order, and an order until its vehicles are done."""
    if all(post.id != station for post in order.posts):
        return False
    is_running = any(run.order == order and run.crew.post == station for run in dossier.active_runs)
    return is_running or order == dossier.orders[-1] or _awaits(dossier, order, station)


def _is_vehicles(dossier: Dossier, order: Ordered, posture: Posture) -> bool:
    vehicle = posture.vehicle.id
    if order.command in WITHDRAWING:
        is_named = any(crew.id == vehicle for crew in order.crews)
        is_still_out = is_named and posture.status in WORKING and not posture.duties
        return is_still_out or _awaits(dossier, order, vehicle)
    return any(run.order == order for _, run in posture.duties)


def _awaits(dossier: Dossier, order: Ordered, post: str) -> bool:
    return any((each.order.id, each.post.id) == (order.id, post) for each in dossier.awaited)


def _common(disk: Storage, situation: Situation, post: str) -> View:
    orders = [_of_order(disk, dossier, order, post) for dossier, order in orders_for(situation, post)]
    return {"post": post, "orders": orders, "notices": board.notices(situation)}


def _of_order(disk: Storage, dossier: Dossier, order: Ordered, post: str) -> View:
    scene, is_sending = dossier.scene, order.command in SENDING
    return {
        "id": order.id,
        "incident": dossier.id,
        "number": dossier.number,
        "purpose": dossier.purpose,
        "category": dossier.category,
        "command": order.command,
        "is_pre_alert": order.command is Command.PRE_ALERT,
        "is_sending": is_sending,
        "when": order.when.isoformat(),
        "wording": order.wording,
        "spoken": order.spoken,
        "awaited": _awaits(dossier, order, post),
        "moved_to": scene.spoken if scene and is_sending and scene.spoken != order.place else None,
        "point": scene and scene.point and scene.point.model_dump(),
        "exact": scene and scene.exact,
        "details": list(map(list, board.briefing(dossier))) if is_sending else [],
        "near": board.near(disk, dossier) if is_sending else [],
    }
