"""Times are stored in UTC and shown in JST."""

from datetime import UTC, datetime, timedelta, timezone

JST = timezone(timedelta(hours=9), "JST")


def now() -> datetime:
    return datetime.now(UTC)


def sortable(moment: datetime) -> str:
    """Text of a fixed width, for a column that is compared or ordered."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")
