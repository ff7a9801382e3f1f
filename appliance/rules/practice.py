"""The part that the gateway plays in a practice call."""

from typing import Literal, NamedTuple

from appliance.rules.calls import Call, Status
from appliance.rules.phrases import NO, YES, Phrase, phrase

THINKING_S = 1.5
RINGING_S = 4.0  # long enough to meet the first question
ABANDONED_S = 15 * 60


class Say(NamedTuple):
    words: Phrase
    choices: tuple[Phrase, ...] = ()


SCRIPT = (
    Say(
        phrase(
            "【練習】消防からの質問には、ボタンで答えられます。あなたは安全な場所にいますか？",
            "【れんしゅう】ボタンで こたえて ください。あぶなくない ところに いますか？",
            "[Practice] You can answer with a button. Are you in a safe place?",
        ),
        (YES, NO),
    ),
    Say(
        phrase(
            "【練習】次は、文字か写真を送ってみましょう。近くの目印を教えてください。",
            "【れんしゅう】つぎは もじか しゃしんを おくりましょう。ちかくに なにが ありますか？",
            "[Practice] Now try sending some words or a photo. What landmark is near you?",
        )
    ),
    Say(
        phrase(
            "【練習】届きました。これは練習なので、救急車も消防車も来ません。本当の緊急のときは「通報する」を押してください。",
            "【れんしゅう】とどきました。れんしゅうなので、だれも きません。ほんとうの ときは「たすけを よぶ」を おして ください。",
            "[Practice] That arrived. This is practice, so nobody is coming. In a real emergency press “Call for help”.",
        )
    ),
)


def next_move(call: Call, still_s: float) -> Say | Literal["accept", "complete"] | None:
    """`still_s` is how long nothing has been said."""
    if call.status is Status.WAITING:
        return "accept" if still_s >= RINGING_S else None
    if still_s < THINKING_S:
        return None
    said = call.dispatcher_messages
    if said == 0 or call.caller_messages > call.read:
        return SCRIPT[min(said, len(SCRIPT) - 1)]
    return "complete" if said >= len(SCRIPT) or still_s >= ABANDONED_S else None
