import pytest
from playwright.sync_api import expect

from tests.support.browser import button, press, write
from tests.support.demo import RINGING

TYPED = object()  # the answer before it is followed by words in the box

# Between them these walk every question of both trees. Each step is (what is asked, the taps).
BRANCHES = {
    "illness": (
        "救急",
        [
            ("どうしましたか", ["病気"]),
            ("誰ですか", ["自分"]),
            ("何人いますか", ["1人"]),
            ("どこが具合悪い", ["頭", "胸", "次へ"]),
            ("どのように具合が悪い", ["めまい", "吐き気", "めまい", "次へ"]),
        ],
        ["種別 病気", "傷病者 自分", "人数 1人", "部位 頭、胸", "症状 吐き気"],
    ),
    "injury": (
        "救急",
        [
            ("どうしましたか", ["その他", TYPED, "次へ"]),
            ("誰ですか", ["家族・第3者"]),
            ("何人いますか", ["スキップ"]),
            ("性別", ["女"]),
            ("年齢", ["1歳未満（乳児）"]),
            ("反応はありますか", ["ある"]),
            ("普段通りの呼吸", ["わからない"]),
            ("どこが具合悪い", ["スキップ"]),
            ("どうしてケガを", ["転落した"]),
            ("どのような状況", ["出血している", "次へ"]),
        ],
        [
            *(
                "種別 その他、くわしい話",
                "傷病者 家族・第3者",
                "性別 女",
                "年齢 1歳未満（乳児）",
                "反応 ある",
            ),
            *("普段通りの呼吸 わからない", "受傷の原因 転落した", "状況 出血している"),
        ],
    ),
    "building": (
        "火事",
        [
            ("何が燃えていますか", ["建物"]),
            ("何階", ["2階"]),
            ("逃げ遅れた人はいますか", ["いる"]),
            ("どこにいますか", ["建物3階"]),
            ("逃げ遅れた人は、何人", ["2人"]),
            ("ケガをしている人はいますか", ["いる"]),
            ("ケガをしている人は、何人", ["わからない"]),
        ],
        [
            *(
                "燃えている物 建物",
                "出火階 2階",
                "逃げ遅れ いる",
                "逃げ遅れの場所 建物3階",
                "逃げ遅れの人数 2人",
            ),
            *("けが人 いる", "けが人の人数 わからない"),
        ],
    ),
    "vehicle, corrected to other": (
        "火事",
        [
            ("何が燃えていますか", ["車両"]),
            ("何台", ["2台"]),
            ("逃げ遅れた人はいますか", ["戻る", "戻る", "その他"]),
            ("具体的に入力", [TYPED, "次へ"]),
            ("逃げ遅れた人はいますか", ["いない"]),
            ("ケガをしている人はいますか", ["いない"]),
        ],
        ["燃えている物 その他", "詳細 くわしい話", "逃げ遅れ いない", "けが人 いない"],
    ),
}


@pytest.mark.parametrize(("emergency", "steps", "findings"), BRANCHES.values(), ids=BRANCHES)
def test_each_branch_is_asked_while_the_call_rings_and_summed_up(
    demo, phone, console, emergency, steps, findings
):
    press(phone, "通報する", emergency, "自宅")
    demo.await_outputs(RINGING)
    expect(phone.get_by_text("安全な場所へ避難してください。")).to_be_visible(visible=emergency == "火事")
    for asked, taps in steps:
        expect(phone.locator("#question-text")).to_contain_text(asked)
        for tap in taps:
            if tap is TYPED:
                phone.get_by_label("くわしく 書く").fill("くわしい話")
            else:
                press(phone, tap)
    expect(phone.locator("#question")).to_be_hidden()
    expect(console.locator("#findings li")).to_have_text(findings)
    if "逃げ遅れ いる" in findings:
        expect(console.locator("#ringing")).to_contain_text("逃げ遅れあり")


def test_no_response_and_no_normal_breathing_are_flagged_at_once_in_each_sides_language(
    demo, console, screens
):
    phone = screens.phone(demo.caller_url(), locale="en-GB")
    press(
        phone,
        "Call for help",
        "Ambulance",
        "Home",
        "Skip",
        "Family or someone else",
        "Skip",
        "Skip",
        "Skip",
        "No",
    )
    expect(console.locator("#ringing")).to_contain_text("反応なし")
    phone.reload()
    expect(phone.locator("#question-text")).to_have_text("Are they breathing normally?")
    press(phone, "No")
    expect(console.locator("#ringing")).to_contain_text("心停止の疑い")
    expect(console.locator(".flags")).to_have_text("心停止の疑い ／ 反応なし ／ 普段どおりの呼吸なし")


def test_the_dispatchers_words_come_before_the_questions_which_can_be_resumed(phone, console):
    press(phone, "通報する", "救急", "自宅", "けが")
    press(console, "受理")
    write(console, "向かっています", "発信")
    expect(button(phone, "自分")).to_be_hidden()
    press(phone, "質問の つづきに 答える", "自分")
    expect(console.locator("#findings li")).to_have_text(["種別 けが", "傷病者 自分"])


# Whether it would take a tap, at the instant of each move.
WATCH_MOVES = """(answer) => {
  let { top } = answer.getBoundingClientRect();
  window.moves = [];
  new MutationObserver(() => {
    const now = answer.getBoundingClientRect();
    if (now.top !== top) moves.push(answer.contains(document.elementFromPoint(now.left + 9, now.top + 9)));
    top = now.top;
  }).observe(document.body, { subtree: true, childList: true, attributes: true });
}"""


def test_answers_that_the_acceptance_has_just_moved_take_no_tap(phone, console):
    press(phone, "通報する", "救急", "自宅")
    expect(phone.get_by_text("消防に 届きました")).to_be_visible()
    expect(phone.locator(".settling")).to_have_count(0)
    button(phone, "けが").evaluate(WATCH_MOVES)
    press(console, "受理")
    expect(phone.get_by_text("通報を受理しました")).to_be_visible()
    assert set(phone.evaluate("moves")) == {False}
    press(phone, "けが")
    expect(console.locator("#findings li")).to_have_text(["種別 けが"])
