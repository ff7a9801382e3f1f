"""Ready-made messages (定型文), and the set that a centre starts with.

The easy Japanese and English are model-translated. A department's medical control must approve the first-aid
ones before use.
"""

from appliance.rules.call_events import Card, Choices
from appliance.rules.facts import Fact, Slug
from appliance.rules.phrases import DO_NOT_KNOW, NO, YES, Phrase, phrase

MOST = 100


class Template(Fact):
    """`{place}` in the wording stands for the call's place."""

    id: Slug
    words: Phrase
    choices: Choices = ()
    card: Card | None = None


def _starter(name: str, ja: str, easy: str, en: str, *choices: Phrase, card: Card | None = None) -> Template:
    return Template(id=name, words=phrase(ja, easy, en), choices=choices, card=card)


_CAN = (phrase("できる", None, "I can"), phrase("できない", None, "I can't"))

# fmt: off
STARTERS = (
    _starter("place", "助けが必要な場所は、{place} ですか？", "ばしょは {place} ですか？", "Is help needed at {place}?",
             YES, NO, DO_NOT_KNOW),
    _starter("who", "助けが必要なのは、あなたですか？", "たすけて ほしいのは あなたですか？", "Is it you who needs help?",
             phrase("自分", "わたし", "Me"), phrase("家族", "かぞく", "Family"), phrase("ほかの人", "ほかの 人", "Someone else")),
    _starter("what", "どうしましたか？", "どうしましたか？", "What happened?",
             phrase("病気", "びょうき", "Illness"), phrase("けが", None, "Injury"),
             phrase("交通事故", "くるまや じてんしゃの じこ", "Traffic accident"), phrase("その他", "ほかの こと", "Other")),
    _starter("landmark", "近くに目印はありますか？店や建物の名前を書いてください。",
             "ちかくの みせや たてものの なまえを かいて ください。", "Write the name of a shop or building near you."),
    _starter("room", "建物の名前、階、部屋の番号を書いてください。", "たてものの なまえと、へやの ばんごうを かいて ください。",
             "Write the building's name, the floor and the room number."),
    _starter("ambulance", "救急車が向かっています。", "きゅうきゅうしゃが いま むかって います。", "An ambulance is on its way."),
    _starter("engine", "消防車が向かっています。", "しょうぼうしゃが いま むかって います。", "A fire engine is on its way."),
    _starter("safe", "安全な場所で待っていてください。", "あぶなくない ところで まって ください。", "Wait in a safe place."),
    _starter("door", "玄関の鍵を開けられますか？", "ドアの かぎを あける ことが できますか？", "Can you unlock the front door?", *_CAN),
    _starter("company", "近くに手伝ってくれる人はいますか？", "ちかくに てつだって くれる 人は いますか？",
             "Is there someone nearby who can help?", YES, NO),
    _starter("age", "助けが必要な人は何歳ですか？", "その 人は なんさいですか？", "How old is the person who needs help?"),
    _starter("response", "肩をたたくと、反応がありますか？", "かたを たたくと うごきますか？",
             "Do they respond when you tap their shoulder?", YES, NO, DO_NOT_KNOW),
    _starter("breathing", "胸とお腹を見てください。普段どおりの呼吸ですか？", "むねと おなかを みて ください。いつもと おなじ いきですか？",
             "Watch their chest and belly. Are they breathing normally?", YES, NO, DO_NOT_KNOW),
    _starter("history", "持病や、飲んでいる薬はありますか？", "いつもの びょうきや、のんで いる くすりは ありますか？",
             "Is there any long-term illness or medicine?", YES, NO, DO_NOT_KNOW),
    _starter("trapped", "逃げ遅れた人は何人いますか？", "にげられない 人は なんにんですか？", "How many people are trapped?",
             phrase("いない", None, "None"), phrase("1人", None, "1"), phrase("2人", None, "2"),
             phrase("3人以上", "3人か もっと", "3 or more"), DO_NOT_KNOW),
    _starter("photo", "危なくなければ、まわりの写真を送ってください。", "あぶなくない ときは、まわりの しゃしんを おくって ください。",
             "If it is safe, send a photo of your surroundings."),
    _starter("compressions", "胸骨圧迫（心臓マッサージ）をしてください。", "むねを つよく おして ください。", "Start chest compressions.",
             *_CAN, card="compressions"),
    _starter("choking", "のどに詰まったものを出します。", "のどに つまった ものを だします。", "Help them clear their throat.",
             phrase("取れた", "とれた", "It came out"), phrase("取れない", "とれない", "It is still stuck"),
             phrase("反応がなくなった", "うごかなく なった", "They stopped responding"), card="choking"),
    _starter("bleeding", "傷を押さえて、血を止めてください。", "きずを おさえて、ちを とめて ください。", "Press on the wound to stop the bleeding.",
             card="bleeding"),
    _starter("escape", "すぐに外へ逃げてください。", "すぐに そとへ にげて ください。", "Get outside now.",
             phrase("逃げた", "にげた", "I am out"), phrase("逃げられない", "にげられない", "I can't get out"), card="escape"),
)
# fmt: on
