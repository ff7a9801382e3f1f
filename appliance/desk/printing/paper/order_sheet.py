"""指令書: where, who goes, a map, and what is known."""

from appliance.desk.printing.documents import Imprint, OrderSheet
from appliance.desk.printing.paper import chart
from appliance.desk.printing.paper.chart import Mark
from appliance.desk.printing.paper.sheet import (
    HEAVY_RULE,
    HUGE,
    LARGE,
    PADDING,
    SMALL,
    STRONG,
    WIDTH,
    Cell,
    Sheet,
)
from appliance.geo.atlas import Atlas
from appliance.rules.places import bearing, metres_between

DRAWN_M = 300  # what is farther off is only listed, or the map would lose its streets


def compose(order: OrderSheet, imprint: Imprint, atlas: Atlas | None, *, with_map: bool = True) -> bytes:
    sheet = Sheet("指令書", f"事案番号 {order.number}", imprint)
    wide = HUGE.width(order.heading) + 2 * PADDING + 1
    sheet.row([Cell(order.heading, wide, HUGE), Cell(order.place, WIDTH - wide, LARGE)], rule=HEAVY_RULE)
    if order.cautions:
        sheet.box("\n".join(f"※ {each}" for each in order.cautions))
    sheet.gap()
    sheet.row([Cell(order.wording, WIDTH, STRONG)])
    sheet.gap()
    if order.spots and with_map:
        near = (each for each in order.spots if metres_between(order.spots[0].point, each.point) < DRAWN_M)
        chart.draw(sheet, atlas, [Mark(each.shape, each.point) for each in near])
    else:
        sheet.facts(("地図", "地図を表示できません。" if order.spots else "表示できる位置がありません。"))
    sheet.gap()
    sheet.facts(*order.facts)
    sheet.gap()
    for spot in order.spots:
        scene = order.spots[0].point
        way = f"{bearing(scene, spot.point)} {chart.distance(metres_between(scene, spot.point))}"
        where = f"{scene.lat:.5f}, {scene.lon:.5f}" if spot is order.spots[0] else way
        cells = ((f"{spot.shape} {spot.name}", 190), (where, 150), (spot.about, WIDTH - 340))
        sheet.row([Cell(text, width, SMALL) for text, width in cells])
    return sheet.finish()
