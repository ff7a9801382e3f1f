"""指令書: what is printed of an order."""

from typing import TYPE_CHECKING

from appliance.desk.dispatch import board, facilities, records
from appliance.desk.printing.documents import OrderSheet, Spot
from appliance.rules.dispatch import papers
from appliance.rules.dispatch.events import Purpose
from appliance.rules.dispatch.forms import AND
from appliance.runtime.clock import JST

if TYPE_CHECKING:
    from appliance.desk.dispatch.control import Control

_SHAPES = {facilities.Kind.WATER: "●", facilities.Kind.AED: "◆", facilities.Kind.HOSPITAL: "■"}


def pdf(control: "Control", dossier_id: str, order_id: str) -> bytes:
    """With the place as it now stands. Raises `LookupError` or `ErrandError`."""
    with control.store.reading() as db:
        dossier = records.find(db, dossier_id)
    order = next((each for each in dossier.orders if each.id == order_id), None) if dossier else None
    if not (dossier and order and (scene := dossier.scene)):
        raise LookupError("there is no such order")
    near = board.around(control.disk, dossier)
    spots = [
        Spot(shape=_SHAPES[facilities.Kind(each.kind)], point=each.point, name=each.name, about=each.note)
        for each, _ in near
    ]
    if scene.point:
        about = "" if scene.exact else "おおよその位置"
        spots.insert(0, Spot(shape="★", point=scene.point, name="災害点", about=about))
    cautions = {
        "訓練です。災害ではありません。": dossier.purpose is Purpose.DRILL,
        f"指令のあとで場所が訂正されました：{scene.spoken}": scene.spoken != order.place,
        f"不足：{AND.join(f'{make}×{count}' for make, count in order.shortfall.items())}": order.shortfall,
        "見本の出場計画による編成です。": order.sample,
    }
    received, ordered = (each.astimezone(JST) for each in (dossier.received, order.when))
    sheet = OrderSheet(
        number=dossier.number,
        heading=dossier.category if dossier.purpose is Purpose.REAL and dossier.category else dossier.purpose,
        place=" ".join(filter(None, (scene.spoken, dossier.values.get(papers.LANDMARK)))),
        wording=order.wording,
        cautions=tuple(words for words, holds in cautions.items() if holds),
        facts=(
            ("時刻", f"{received:%Y-%m-%d} 受付 {received:%H:%M:%S}　指令 {ordered:%H:%M:%S}"),
            *board.briefing(dossier),
        ),
        spots=tuple(spots),
    )
    return control.printing.pdf(sheet)
