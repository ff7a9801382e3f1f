"""Reads an errand, and answers with its ledger."""

from appliance.desk.dispatch.ledgers import filling, spreadsheets
from appliance.desk.dispatch.ledgers.books import Books
from appliance.desk.dispatch.ledgers.catalogue import Errand
from appliance.desk.printing import errands
from appliance.runtime.store import peeking


def _make(text: bytes) -> bytes:
    errand = Errand.model_validate_json(text)
    with peeking(errand.store, bytes.fromhex(errand.key)) as db, db.atomic():
        ledger = filling.fill(Books(db, errand.day, errand.only), errand.form)
    if errand.format == "pdf":
        from appliance.desk.dispatch.ledgers import paper  # reportlab is slow to load

        return paper.compose(ledger, errand.imprint)
    if errand.format == "json":
        return ledger.model_dump_json().encode()
    return spreadsheets.xlsx(ledger, errand.imprint) if errand.format == "xlsx" else spreadsheets.csv(ledger)


errands.serve(_make)
