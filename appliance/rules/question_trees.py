"""The ambulance and fire questions of the Net119 study group, in its order.

The Japanese questions and choices are the study group's. The easy Japanese and English are model-translated.
"""

from appliance.rules.phrases import DO_NOT_KNOW, NO, YES, phrase
from appliance.rules.questions import Choice, Flag, Question


def _choice(
    name: str, ja: str, easy: str | None, en: str, picture: str = "", flag: Flag | None = None
) -> Choice:
    return Choice(id=name, label=phrase(ja, easy, en), picture=picture or name, flag=flag)


def _people(most: int) -> list[Choice]:
    return [_choice(str(n), f"{n}人", None, str(n), f"people-{n}") for n in range(1, most + 1)]


def _floors(most: int, prefix: str = "") -> list[Choice]:
    return [
        _choice(
            str(n),
            f"{prefix}{n}階",
            f"{n}かい",
            f"Floor {n} (street level)" if n == 1 else f"Floor {n}",
            f"floor-{n}",
        )
        for n in range(1, most + 1)
    ]


_OTHER = Choice(id="other", label=phrase("その他", "ほかの こと", "Other"), picture="other", typed=True)
_UNKNOWN = Choice(id="unknown", label=DO_NOT_KNOW, picture="unknown")
_NOBODY = _choice("no", "いない", None, "No")
_SOMEONE_ELSE = ("who", ("someone-else",))
_HURT = ("what", ("injury", "traffic", "other"))

# fmt: off
AMBULANCE = (
    Question(
        id="what", text=phrase("どうしましたか？", None, "What happened?"), topic=phrase("種別", None, "What"),
        choices=(
            _choice("illness", "病気", "びょうき", "Illness"),
            _choice("injury", "けが", None, "Injury"),
            _choice("traffic", "交通事故", "くるまや じてんしゃの じこ", "Traffic accident"),
            _OTHER,
        ),
    ),
    Question(
        id="who", text=phrase("助けがほしい人は誰ですか？", "たすけて ほしい 人は だれですか？", "Who needs help?"),
        topic=phrase("傷病者", None, "Patient"),
        choices=(
            _choice("self", "自分", "わたし", "Me (the caller)"),
            _choice("someone-else", "家族・第3者", "かぞく・ほかの 人", "Family or someone else"),
        ),
    ),
    Question(
        id="how-many",
        text=phrase("助けがほしい人は、何人いますか？", "たすけて ほしい 人は なんにんですか？", "How many people need help?"),
        topic=phrase("人数", None, "How many"),
        choices=(
            *_people(4),
            _choice("5", "5人以上", "5人か もっと", "5 or more", "people-5"),
            _choice("10", "10人以上", "10人か もっと", "10 or more", "people-10"),
            _UNKNOWN,
        ),
    ),
    Question(
        id="sex", after=_SOMEONE_ELSE,
        text=phrase("助けがほしい人の性別は？", "その 人は おとこですか？ おんなですか？", "Is the person male or female?"),
        topic=phrase("性別", None, "Sex"),
        choices=(_choice("male", "男", "おとこ", "Male"), _choice("female", "女", "おんな", "Female")),
    ),
    Question(
        id="age", after=_SOMEONE_ELSE,
        text=phrase("助けがほしい人の年齢は？", "その 人は なんさいですか？", "How old is the person?"),
        topic=phrase("年齢", None, "Age"),
        choices=(
            _choice("newborn", "生後28日未満（新生児）", "うまれて 27日まで", "Under 28 days"),
            _choice("infant", "1歳未満（乳児）", "0さい", "Under 1 year"),
            _choice("preschool", "1歳～5歳（小児：未就学児）", "1さい～5さい", "1 to 5 years"),
            _choice("school-age", "6歳～15歳（小児：就学児）", "6さい～15さい", "6 to 15 years"),
            _choice("adult", "16歳～（成人）", "16さいから", "16 or older"),
            _choice("unknown", "不明", "わからない", "I don't know"),
        ),
    ),
    Question(
        id="response", after=_SOMEONE_ELSE,
        text=phrase(
            "大きな声で呼びかけて、反応はありますか？", "よんだり かたを たたいたり すると、うごきますか？",
            "Do they respond when you shout or tap their shoulder?",
        ),
        topic=phrase("反応", None, "Responds"),
        choices=(
            _choice("yes", "ある", "うごく", "Yes", "responds"),
            _choice("no", "ない", "うごかない", "No", "unresponsive", Flag.NO_RESPONSE),
            _UNKNOWN,
        ),
    ),
    Question(
        id="breathing", after=_SOMEONE_ELSE,
        text=phrase("普段通りの呼吸をしていますか？", "いつもと おなじ いきを していますか？", "Are they breathing normally?"),
        topic=phrase("普段通りの呼吸", None, "Normal breathing"),
        choices=(
            Choice(id="yes", label=YES, picture="breathing"),
            Choice(id="no", label=NO, picture="not-breathing", flag=Flag.NOT_BREATHING),
            _UNKNOWN,
        ),
    ),
    Question(
        id="body", several=True,
        text=phrase(
            "どこが具合悪いですか？または、どこをケガしましたか？", "からだの どこが わるいですか？",
            "Which part of the body is unwell or hurt?",
        ),
        topic=phrase("部位", None, "Where"),
        choices=(
            _choice("head", "頭", "あたま", "Head"),
            _choice("face", "顔", "かお", "Face"),
            _choice("neck", "首", "くび", "Neck"),
            _choice("chest", "胸", "むね", "Chest"),
            _choice("back", "背中", "せなか", "Back"),
            _choice("belly", "腹", "おなか", "Belly"),
            _choice("lower-back", "腰", "こし", "Lower back"),
            _choice("hand", "手", "て", "Hand"),
            _choice("arm", "腕", "うで", "Arm"),
            _choice("leg", "足", "あし", "Leg or foot"),
            _choice("choking", "喉にものが詰まった", "のどに つまった", "Choking", flag=Flag.CHOKING),
        ),
    ),
    Question(
        id="cause", after=_HURT,
        text=phrase("どうしてケガをしましたか？", "どうして けがを しましたか？", "How did the injury happen?"),
        topic=phrase("受傷の原因", None, "Cause"),
        choices=(
            _choice("tripped", "転んだ", "ころんだ", "Fell over"),
            _choice("caught", "挟んだ", "はさんだ", "Caught or crushed"),
            _choice("fell", "転落した", "おちた", "Fell from a height"),
            _choice("collided", "衝突した", "ぶつかった", "Collision"),
            _choice("stabbed", "刺された", "さされた", "Stabbed or stung"),
            _choice("burn", "やけど", None, "Burn"),
            _choice("bitten", "咬まれた", "かまれた", "Bitten"),
            _choice("electric-shock", "感電した", "でんきに さわった", "Electric shock"),
            _OTHER,
            _UNKNOWN,
        ),
    ),
    Question(
        id="wound", after=_HURT, several=True,
        text=phrase("どのような状況ですか？", "けがは どんな ようすですか？", "What is the injury like?"),
        topic=phrase("状況", None, "Injury"),
        choices=(
            _choice("pain", "痛い", "いたい", "Painful"),
            _choice("swollen", "腫れている", "はれている", "Swollen"),
            _choice("bleeding", "出血している", "ちが でている", "Bleeding"),
            _choice("deformed", "変形している", "まがっている", "Out of shape"),
            _choice("severed", "切断している", "きれて とれた", "Cut off"),
            _OTHER,
            _UNKNOWN,
        ),
    ),
    Question(
        id="symptoms", after=("what", ("illness",)), several=True,
        text=phrase("どのように具合が悪いですか？", "どんな ふうに わるいですか？", "What are the symptoms?"),
        topic=phrase("症状", None, "Symptoms"),
        choices=(
            _choice("pain", "痛い", "いたい", "Pain"),
            _choice("short-of-breath", "苦しい", "くるしい", "Hard to breathe"),
            _choice("fever", "発熱", "ねつが ある", "Fever"),
            _choice("unwell", "気分が悪い", "きぶんが わるい", "Feeling ill"),
            _choice("numb", "しびれる", None, "Numbness"),
            _choice("dizzy", "めまい", "めが まわる", "Dizziness"),
            _choice("seizure", "けいれん", "からだが がくがく する", "Seizure"),
            _choice("slurred-speech", "ろれつが回らない", "くちが うまく うごかない", "Slurred speech"),
            _choice("nausea", "吐き気", "はきそう", "Nausea"),
            _choice("vomiting-blood", "吐血・下血", "くちや おしりから ちが でた", "Blood in vomit or stool"),
            _choice("weak", "力が入らない", "ちからが はいらない", "Weakness"),
            _OTHER,
        ),
    ),
)

FIRE = (
    Question(
        id="burning", text=phrase("何が燃えていますか？", "なにが もえていますか？", "What is burning?"),
        topic=phrase("燃えている物", None, "Burning"),
        choices=(
            _choice("building", "建物", "いえ・ビル", "A building"),
            _choice("vehicle", "車両", "くるま", "A vehicle"),
            _OTHER.model_copy(update={"typed": False}),  # the next question asks what
        ),
    ),
    Question(
        id="floor", after=("burning", ("building",)),
        text=phrase("建物の何階が燃えていますか？", "なんかいが もえていますか？", "Which floor is burning?"),
        topic=phrase("出火階", None, "Floor"),
        choices=(*_floors(6), _OTHER, _UNKNOWN),
    ),
    Question(
        id="vehicles", after=("burning", ("vehicle",)),
        text=phrase("車両は何台燃えていますか？", "くるまは なんだい もえていますか？", "How many vehicles are burning?"),
        topic=phrase("台数", None, "Vehicles"),
        choices=(
            _choice("1", "1台", "1だい", "1", "vehicle"),
            _choice("2", "2台", "2だい", "2", "vehicles-2"),
            _OTHER,
            _UNKNOWN,
        ),
    ),
    Question(
        id="thing", after=("burning", ("other",)),
        text=phrase("何が燃えているか具体的に入力してください。", "もえている ものを かいて ください。", "Write what is burning."),
        topic=phrase("詳細", None, "Details"),
    ),
    Question(
        id="trapped", text=phrase("逃げ遅れた人はいますか？", "にげられない 人は いますか？", "Is anybody trapped?"),
        topic=phrase("逃げ遅れ", None, "Trapped"),
        choices=(_choice("yes", "いる", None, "Yes", "trapped", Flag.TRAPPED), _NOBODY, _UNKNOWN),
    ),
    Question(
        id="trapped-where", after=("trapped", ("yes",)),
        text=phrase("逃げ遅れた人は、どこにいますか？", "その 人は どこに いますか？", "Where are they trapped?"),
        topic=phrase("逃げ遅れの場所", None, "Trapped where"),
        choices=(*_floors(5, "建物"), _OTHER, _choice("vehicle", "車両", "くるまの なか", "In a vehicle"), _UNKNOWN),
    ),
    Question(
        id="trapped-count", after=("trapped", ("yes",)),
        text=phrase("逃げ遅れた人は、何人いますか？", "にげられない 人は なんにんですか？", "How many are trapped?"),
        topic=phrase("逃げ遅れの人数", None, "How many trapped"),
        choices=(*_people(4), _OTHER, _UNKNOWN),
    ),
    Question(
        id="injured", text=phrase("ケガをしている人はいますか？", "けがを した 人は いますか？", "Is anybody injured?"),
        topic=phrase("けが人", None, "Injured"),
        choices=(_choice("yes", "いる", None, "Yes", "injured"), _NOBODY, _UNKNOWN),
    ),
    Question(
        id="injured-count", after=("injured", ("yes",)),
        text=phrase("ケガをしている人は、何人いますか？", "けがを した 人は なんにんですか？", "How many are injured?"),
        topic=phrase("けが人の人数", None, "How many injured"),
        choices=(*_people(4), _OTHER, _UNKNOWN),
    ),
)
# fmt: on

TREES = {"ambulance": AMBULANCE, "fire": FIRE}
