"""Good messages of every sort, about one accepted call."""

from tests.support.fleet import WELL

CALL, ASKED = "caller-taro:00000000", "centre-north:question"
AT = "2026-04-01T12:00:00+09:00"
FIX = {"lat": 34.7943, "lon": 135.4483, "accuracy_m": 25}
PHRASE = {"ja": "はい", "easy": "はい", "en": "Yes"}
BY = {"centre": "north", "unit": "a", "user": "first", "name": "指令員 A"}
CURSOR = {"seq": 1, "event": CALL}
WORDS = (CALL, ASKED, "north", "south", "call.placed", "call.escalated", "later.kind", "erased", "value.set")
WORDS += ("dispatch.opened", "template.edited", "centre-:templates", "centre-north:templates")


def draft(origin, kind, subject=CALL, **fields):
    """With no `subject`, it is its own."""
    event_id = f"{origin}:the-example"
    return {"id": event_id, "kind": kind, "subject": subject or event_id, **fields}


def _drafts(origin, kinds):
    return [draft(origin, kind, **fields) for kind, fields in kinds]


_DIALLED = {"subject": None, "emergency": "fire"}
FROM_A_PHONE = _drafts(
    "caller-taro",
    [
        ("call.placed", _DIALLED | {"choice": "away", "fix": FIX, "tapped_at": AT, "sent_at": AT}),
        ("call.placed", _DIALLED | {"choice": "away", "landmark": "豊中市本町1-2-3", "tapped_at": AT}),
        ("practice.placed", _DIALLED | {"choice": "saved", "saved": "1", "pin": {"lat": 34.7, "lon": 135.5}}),
        ("caller.message", {"text": "2階です"}),
        ("caller.message", {"reply_to": ASKED, "choice": 0}),
        ("caller.answered", {"question": "what", "choices": ["other"], "text": "煙"}),
        ("caller.moved", {"fix": FIX}),
        ("beacon.answered", {"request": ASKED, "state": "on"}),
    ],
)
ACTIONS = _drafts(
    "centre-north",
    [
        ("call.held", {"ring": 1}),
        ("call.transferred", {"ring": 1, "to": {"id": "south", "name": "南センター"}, "note": "境界です"}),
        ("call.completed", {"ring": 1, "heard": 0, "flags": ["arrest"]}),
        ("call.read", {"heard": 1, "flags": ["arrest"]}),
        ("dispatcher.message", {"text": "はい", "phrase": PHRASE, "choices": [PHRASE], "card": "escape"}),
        ("callback.asked", {}),
        ("beacon.asked", {}),
    ],
)
FROM_A_UNIT = [
    each | {"at": AT, "by": BY}
    for each in ACTIONS
    + _drafts(
        "centre-north",
        [
            ("call.delivered", {"ring": 1, "heard": 1}),
            ("call.neglected", {"ring": 1, "cause": "hold"}),
            ("call.help", {"help": {"stage": "coming", "ambulance": True}}),
            ("later.kind", {"later": {"field": [1]}}),
        ],
    )
]
TEMPLATE = draft(
    "centre-north", "template.edited", template="own", to={"id": "own", "words": PHRASE, "choices": [PHRASE]}
)
HERE = {"name": "here", "body": {"call": CALL, "draft": "たすけ"}}
TYPING = {"name": "typing", "body": {"call": CALL}}
HEARTBEAT = {
    "name": "heartbeat",
    "body": WELL
    | {"faults": [{"code": "link", "urgent": True}], "probe": "p", "test": {"id": "p", "lit": True}},
}
FOLLOWING = {
    "name": "quake-following",
    "body": {"position": {"run": "a", "seq": 1}, "concerns": {"region": "520", "areas": ["27203"]}},
}
ALARM = {
    "key": "garbled",
    "priority": 2,
    "code": "garbled",
    "state": "unacknowledged",
    "since": AT,
    "raised": 1.5,
}
PULSE = {
    "name": "pulse",
    "body": {
        "unit": "b",
        "role": "spare",
        "held_s": 1.5,
        "consoles": ["first"],
        "feed": 9,
        "alarms": [ALARM],
    },
}
