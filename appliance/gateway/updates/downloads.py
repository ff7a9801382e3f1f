"""Sending a unit the bundle that it has been offered, beside its link and at a steady pace.

A unit has one download at a time, so the conductor's limit on offers is the limit on downloads too.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from flask import Blueprint, Response, abort, request

from appliance.gateway.fleet import units
from appliance.gateway.updates.conductor import Conductor
from appliance.gateway.updates.shelf import Shelf
from appliance.rules.courses import Name
from appliance.rules.offers import Offer
from appliance.runtime.green import offload
from appliance.runtime.store import Store

PIECE_BYTES = 64 * 1024  # the most that a call's page ever finds ahead of it, on a line with room


class Downloads:
    def __init__(self, store: Store, shelf: Shelf, conductor: Conductor, mbit_s: float) -> None:
        self._store = store
        self._shelf = shelf
        self._conductor = conductor
        self._piece_s = PIECE_BYTES * 8 / (mbit_s * 1e6)
        self._latest: dict[Name, BinaryIO] = {}

    def blueprint(self) -> Blueprint:
        routes = Blueprint("downloads", __name__)
        routes.add_url_rule("/unit/bundles/<sha256>", view_func=self.bundle)
        return routes

    def bundle(self, sha256: str) -> Response:
        with self._store.reading() as db:
            unit = units.trusted(db, units.presented(request.environ)) or abort(403)
        name = unit.centre, unit.unit
        offer = self._conductor.offers.get(name)
        if offer is None or offer.sha256 != sha256:
            abort(404)
        span = request.range.range_for_length(offer.size) if request.range else (0, offer.size)
        start, end = span or abort(416)
        try:
            file = self._latest[name] = self._shelf.path(sha256).open("rb")
        except OSError:
            abort(410)
        file.seek(start)
        answer = Response(self._pieces(name, offer, file, end), mimetype="application/octet-stream")
        answer.call_on_close(file.close)
        answer.content_length = end - start
        if request.range:
            answer.status_code = 206
            answer.headers["Content-Range"] = f"bytes {start}-{end - 1}/{offer.size}"
        return answer

    def _pieces(self, name: Name, offer: Offer, file: BinaryIO, end: int) -> Iterator[bytes]:
        while self._latest[name] is file and self._conductor.offers.get(name) == offer:
            began = time.monotonic()
            if not (piece := offload(partial(file.read, min(PIECE_BYTES, end - file.tell())))):
                return
            yield piece
            time.sleep(max(0, began + self._piece_s - time.monotonic()))
