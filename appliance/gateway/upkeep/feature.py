"""This feature's parts, for `service.py`."""

from collections.abc import Sequence

from flask import Blueprint, Response
from peewee import Database

from appliance.gateway.features import Feature, Grounds, Sweep
from appliance.gateway.fleet import staff
from appliance.gateway.upkeep import calls
from appliance.gateway.upkeep.sweeping import Sweeper
from appliance.rules.retention import GatewayUpkeep
from appliance.runtime.backups.schedule import Failure, Schedule
from appliance.runtime.events import GATEWAY, derived_id
from appliance.runtime.expiry import Rounds

SUBJECT = "バックアップ失敗 / Backup failed"
ALERT = (
    "ゲートウェイのバックアップに失敗しました。通報には影響ありません。成功するまで繰り返し試します。\n\n"
    "The gateway's backup failed, and will be tried again until it works: {reason}"
)


def feature(grounds: Grounds, sweeps: Sequence[Sweep]) -> Feature:
    def alert(db: Database, failure: Failure) -> None:
        alert_id = derived_id(GATEWAY, "backup", failure.at)
        grounds.operations.alert(db, alert_id, SUBJECT, ALERT.format(reason=failure.reason))

    store, retention, database = grounds.store, grounds.settings.retention, grounds.node.database
    schedule = Schedule(grounds.folder, store, lambda db: bool(calls.open_ids(db)), alert)
    rounds = Rounds(store, Sweeper(store, schedule.shelf, retention, sweeps).expire)
    routes = Blueprint("upkeep", __name__, url_prefix="/upkeep")

    @routes.get("")
    def standing() -> Response:
        return staff.answer(
            GatewayUpkeep(
                periods=retention.model_dump(),
                backed_up_at=database.archive.written_at if database else schedule.last_made_at(),
                failing=not database.archive.is_sound if database else schedule.failure is not None,
            )
        )

    backing_up = [] if database else [schedule.task()]  # PostgreSQL's servers back themselves up
    return Feature(centre_routes=[routes], tasks=[*backing_up, *rounds.tasks(grounds.duty.every)])
