"""What people have chosen, which both units hold: the policy, and which notices are announced."""

from datetime import datetime

from peewee import Database
from pydantic import ValidationError

from appliance.desk.journal import values
from appliance.desk.journal.values import Topic
from appliance.rules.quakes.outlook import Policy
from appliance.runtime import clock

POLICY = Topic("quake-policy", can_conflict=True)
ANNOUNCED = Topic("announced")  # by the notice's id
_KEY = "policy"


def policy(db: Database) -> Policy:
    """A choice that only a later release allows takes its default."""
    chosen = values.find(db, POLICY, _KEY) or {}
    try:
        return Policy.model_validate(chosen)
    except ValidationError as error:
        unknown = {problem["loc"][0] for problem in error.errors()}
        return Policy.model_validate({name: each for name, each in chosen.items() if name not in unknown})


def has_policy(db: Database) -> bool:
    return values.find(db, POLICY, _KEY) is not None


def set_policy(db: Database, wanted: Policy) -> None:
    # Choices of a later release are passed on.
    values.put(db, POLICY, _KEY, (values.find(db, POLICY, _KEY) or {}) | wanted.model_dump())


def announcer(db: Database, notice_id: str) -> str | None:
    return (values.find(db, ANNOUNCED, notice_id) or {}).get("user")


def note_announced(db: Database, notice_id: str, user: str) -> None:
    values.put(db, ANNOUNCED, notice_id, {"user": user, "at": clock.sortable(clock.now())})


def expire(db: Database, before: datetime) -> int:
    old = [key for key, each in values.every(db, ANNOUNCED).items() if each["at"] < clock.sortable(before)]
    values.forget(db, ANNOUNCED, old)
    return len(old)
