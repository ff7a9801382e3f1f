import re

import pytest

from appliance.rules.question_trees import AMBULANCE, FIRE, TREES
from appliance.rules.questions import Answer, flags, is_valid, summary
from appliance.rules.templates import MOST, STARTERS
from appliance.runtime.web.assets import WEB


def answers(**chosen):
    return {question.replace("_", "-"): Answer(choices=(choice,)) for question, choice in chosen.items()}


@pytest.mark.parametrize(
    ("tree", "given", "raised"),
    [
        (AMBULANCE, answers(who="someone-else", response="no"), ["no-response"]),
        (
            AMBULANCE,
            answers(who="someone-else", response="no", breathing="no"),
            ["arrest", "no-response", "not-breathing"],
        ),
        (
            AMBULANCE,
            answers(who="someone-else", response="no", breathing="unknown"),
            ["arrest", "no-response"],
        ),
        (AMBULANCE, answers(who="someone-else", response="yes", breathing="no"), ["not-breathing"]),
        (AMBULANCE, answers(body="choking"), ["choking"]),
        (FIRE, answers(trapped="yes"), ["trapped"]),
        (FIRE, answers(trapped="unknown"), []),
    ],
)
def test_answers_that_cannot_wait_raise_flags(tree, given, raised):
    assert list(flags(tree, given)) == raised


def test_going_back_cuts_off_the_answers_of_the_branch_that_was_left():
    given = answers(who="self", response="no", breathing="no") | {"what": Answer()}
    assert flags(AMBULANCE, given) == ()
    assert [(finding.topic.ja, finding.choices[0].ja) for finding in summary(AMBULANCE, given)] == [
        ("傷病者", "自分")
    ]


@pytest.mark.parametrize(
    ("question", "choices", "valid"),
    [
        ("body", ("head", "leg"), True),
        ("who", (), True),
        ("who", ("self", "someone-else"), False),
        ("who", ("x",), False),
        ("floor", (), False),
    ],
)
def test_only_a_questions_own_choices_answer_it(question, choices, valid):
    assert is_valid(AMBULANCE, question, Answer(choices=choices)) is valid


@pytest.mark.parametrize("tree", TREES.values(), ids=TREES)
def test_every_branch_hangs_on_an_earlier_choice_and_every_choice_has_a_picture_and_english(tree):
    pictures = set(re.findall(r'id="picture-([\w-]+)"', (WEB / "caller/static/pictures.svg").read_text()))
    earlier = {}
    for question in tree:
        if question.after:
            assert set(question.after[1]) <= earlier[question.after[0]], question.id
        earlier[question.id] = {choice.id for choice in question.choices}
        assert {choice.picture for choice in question.choices} <= pictures
        assert all(
            phrase.en
            for phrase in (question.text, question.topic, *(each.label for each in question.choices))
        )
    assert len({question.topic.ja for question in tree}) == len(tree)


def test_the_starting_templates_are_translated_and_leave_room():
    assert len({template.id for template in STARTERS}) == len(STARTERS) < MOST
    assert all(template.words.easy and template.words.en for template in STARTERS)
    assert {template.card for template in STARTERS} == {None, "compressions", "choking", "bleeding", "escape"}
