"""Reads an order, and answers with its PDF."""

import resource
from contextlib import suppress

from appliance.desk.printing import errands
from appliance.desk.printing.documents import Order, OrderSheet, Report
from appliance.desk.printing.paper import call_sheet, order_sheet, report
from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError

MEMORY_BYTES = 1024**3


def _compose(text: bytes) -> bytes:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    order = Order.model_validate_json(text)
    if isinstance(order.document, Report):
        return report.compose(order.document, order.imprint)
    atlas = None
    with suppress(GeoError):
        atlas = Atlas(order.pack) if order.pack else None
    if isinstance(order.document, OrderSheet):
        return order_sheet.compose(order.document, order.imprint, atlas, with_map=order.with_map)
    return call_sheet.compose(order.document, order.imprint, atlas, with_map=order.with_map)


errands.serve(_compose)
