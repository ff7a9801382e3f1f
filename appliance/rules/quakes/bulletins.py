"""Observed intensity, tsunami and weather warnings: what is in force here, and what to announce."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal

from appliance.rules.facts import Fact
from appliance.rules.quakes.deliveries import Delivery
from appliance.rules.quakes.telegrams import Item, Telegram

# With no word for this long, it is no longer taken to be in force.
STANDS = {"intensity": timedelta(hours=3), "tsunami": timedelta(days=2), "weather": timedelta(days=2)}
NEWS_FOR = timedelta(hours=3)
Outcome = Literal["announce", "unchanged", "out-of-order", "elsewhere"]
_Hazards = dict[tuple[str, str, str], Item]


class Notice(Fact):
    """A change, with all that is in force after it."""

    id: str
    telegram: Telegram
    in_force: tuple[Item, ...]
    lifted: tuple[Item, ...]


class Board:
    """JMA tells of one warning in up to three series, so it stands for as long as any of them has it."""

    def __init__(self) -> None:
        self._standing: dict[tuple[str, str], Telegram] = {}  # by subject and series
        self._notices: dict[str, Notice] = {}  # by subject

    def take(self, delivery: Delivery) -> Outcome:
        """The telegram has been narrowed to this centre."""
        telegram = delivery.telegram
        self._standing = {key: each for key, each in self._standing.items() if _stands(each, telegram.issued)}
        self._notices = {
            key: each for key, each in self._notices.items() if key in dict(self._standing.keys())
        }
        subject = _subject(telegram)
        # A later report of an earthquake replaces the earlier, whatever its type.
        key = subject, "" if telegram.kind == "intensity" else telegram.series
        last, before = self._standing.get(key), self._urgent(subject)
        if last is None and not telegram.items:
            return "elsewhere"
        if last and is_overtaken(telegram, last):
            return "out-of-order"
        # One that names no place tells of the hypocentre, or withdraws a telegram and not the warnings in it.
        if last and not telegram.items and not (telegram.cancel and telegram.kind == "intensity"):
            telegram = Telegram.model_validate(dict(telegram) | {"items": last.items})
        self._standing[key] = telegram
        after = self._urgent(subject)
        if _severities(after) == _severities(before) and not (telegram.cancel and before):
            return "unchanged"
        self._notices[subject] = Notice(
            id=delivery.id,
            telegram=telegram,
            in_force=_worst_first(after.values()),
            lifted=_worst_first(item for hazard, item in before.items() if hazard not in after),
        )
        return "announce"

    def notices(self, now: datetime) -> list[Notice]:
        """The latest of each subject. Real ones come first, and of those a tsunami."""
        fresh = (each for each in self._notices.values() if now - each.telegram.issued < NEWS_FOR)
        return sorted(
            fresh, key=lambda each: (each.telegram.status != "live", each.telegram.kind != "tsunami")
        )

    def in_force(self, now: datetime) -> list[tuple[Telegram, Item]]:
        """Real ones, with the advisories that are not announced."""
        found = {
            (_subject(telegram), *_hazard(item)): (telegram, item)
            for telegram in sorted(self._standing.values(), key=lambda each: each.issued)
            for item in telegram.items
            if item.says and telegram.status == "live" and _stands(telegram, now)
        }
        return sorted(found.values(), key=lambda each: (-each[1].severity, each[1].code))

    def _urgent(self, subject: str) -> _Hazards:
        items = (
            item for (about, _), each in self._standing.items() if about == subject for item in each.items
        )
        return {_hazard(item): item for item in reversed(_worst_first(items)) if item.severity}


def is_overtaken(telegram: Telegram, last: Telegram) -> bool:
    """None that is this much older gets past the gateway. So it is `last` whose date is wrong, and that must
    not hold back every warning until its day comes."""
    return timedelta() < last.issued - telegram.issued <= max(STANDS.values())


def _subject(telegram: Telegram) -> str:
    return f"{telegram.status}/{telegram.kind}/{telegram.event_id if telegram.kind == 'intensity' else ''}"


def _stands(telegram: Telegram, now: datetime) -> bool:
    return now - telegram.issued < STANDS[telegram.kind]


def _hazard(item: Item) -> tuple[str, str, str]:
    return item.scope, item.code, item.hazard


def _severities(hazards: _Hazards) -> dict[tuple[str, str, str], int]:
    return {hazard: item.severity for hazard, item in hazards.items()}


def _worst_first(items: Iterable[Item]) -> tuple[Item, ...]:
    return tuple(sorted(items, key=lambda item: (-item.severity, item.code)))
