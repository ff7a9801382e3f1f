"""One short line of words for each caller, which `directory` searches."""

import re
from contextlib import suppress

from peewee import BigIntegerField, Database, Model, TextField, fn

from appliance.geo.spelling import fold
from appliance.rules.birth_dates import birth_date
from appliance.rules.readings import UnreadableError, search_key
from appliance.rules.registration import Registration
from appliance.runtime import clock
from appliance.runtime.statements import Blank, Statement

_READ_AT_ONCE = 2000
_COUNTER = re.compile(r"(?<=\d)(?:番地?|号)")
_NOT_IN_KEYS = str.maketrans("", "", "-‐−/()")


class ListingRow(Model):
    caller = TextField(primary_key=True)
    department = TextField()
    revision = BigIntegerField()  # rises with each change in the department
    words = TextField(null=True)  # None once the caller is erased

    class Meta:
        table_name = "listing"


def words(registration: Registration) -> str:
    """The reading comes first, so that the lines sort as a Japanese list does."""
    who = registration
    plain = [_key(str(part or "")) for part in (who.kana, who.name, who.birth_date, who.email, who.phone)]
    return "\t".join(dict.fromkeys([*plain, _folded(who.name), _folded(who.home.address), who.id]))


def spellings(word: str) -> set[str]:
    """A line matches a word if it holds any of these."""
    folded = _folded(word)
    # 一番 in a name must not turn into a lone digit, which nearly every line has.
    found = {_key(word), folded if len(folded) > 1 or not folded.isdigit() else ""}
    with suppress(UnreadableError):
        found.add(f"{birth_date(word, clock.today()):%Y%m%d}")
    return found - {""}


def caller_of(line: str) -> str:
    return line[line.rindex("\t") + 1 :]


def put(db: Database, department: str, caller_id: str, line: str | None) -> None:
    ListingRow.insert(
        caller=caller_id, department=department, revision=revision(db, department) + 1, words=line
    ).on_conflict(
        conflict_target=[ListingRow.caller],
        preserve=[ListingRow.department, ListingRow.revision, ListingRow.words],
    ).execute(db)


@Statement
def _revision(department: Blank) -> object:
    return ListingRow.select(fn.MAX(ListingRow.revision)).where(ListingRow.department == department)


def revision(db: Database, department: str) -> int:
    return int(_revision(db, department)[0][0] or 0)


def size(db: Database, department: str) -> int:
    return int(ListingRow.select().where(ListingRow.department == department).count(db))


def revision_of(db: Database, caller_id: str) -> int:
    return int(ListingRow.select(ListingRow.revision).where(ListingRow.caller == caller_id).scalar(db) or 0)


def since(db: Database, department: str, known: int) -> list[tuple[int, str, str | None]]:
    """The next few changes: each one's revision, caller and line."""
    query = (
        ListingRow.select(ListingRow.revision, ListingRow.caller, ListingRow.words)
        .where((ListingRow.department == department) & (ListingRow.revision > known))
        .order_by(ListingRow.revision)
        .limit(_READ_AT_ONCE)
    )
    return list(db.execute(query))


@Statement
def _department_after(name: Blank) -> object:
    return ListingRow.select(fn.MIN(ListingRow.department)).where(ListingRow.department > name)


def department_after(db: Database, name: str) -> str:
    return str(_department_after(db, name)[0][0] or "")


def _folded(text: str) -> str:
    """The same for 髙 and 高, and for 一丁目8番24号 and 1-8-24."""
    return _key(_COUNTER.sub("", fold(text)))


def _key(text: str) -> str:
    """Also the same with or without the hyphens of a date or a telephone number."""
    return search_key(text).translate(_NOT_IN_KEYS)
