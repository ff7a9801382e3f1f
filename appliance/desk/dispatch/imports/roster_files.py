"""A table of one kind of the roster's items, headed by the labels of its form."""

import io
from itertools import islice

from appliance.desk.dispatch.imports.messages import Problem, Reading
from appliance.rules.dispatch.roster import MOST, Item
from appliance.runtime.tables import TableError, read_table

_SPELLINGS = {"名称": ("名前", "name"), "緯度": ("lat", "latitude"), "経度": ("lon", "lng", "longitude")}


def read(content: bytes, model: type[Item]) -> Reading:
    """Each row has only the columns that the file has."""
    blanks = model.form().blanks
    columns = {each.label: _SPELLINGS.get(each.label, ()) for each in blanks}
    try:
        table = read_table(io.BytesIO(content), "", columns, [each.label for each in blanks if each.required])
        rows = {
            row.number: {label: row.cells[label] for label in table.spellings}
            for row in islice(table, MOST + 1)
        }
    except TableError as error:
        return Reading(problems=(Problem(row=error.row, code=error.code, detail=error.detail),))
    if not 0 < len(rows) <= MOST:
        return Reading(problems=(Problem(code="too-many-rows" if rows else "no-rows", detail=f"{MOST:,}"),))
    return Reading(rows=rows)
