"""Questions that a caller answers while the call rings, and what the answers add up to."""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from appliance.rules.facts import Fact
from appliance.rules.phrases import Phrase

ANSWER_CHARS = 200


class Flag(StrEnum):
    """An answer that the dispatcher must see at once. The most urgent comes first."""

    ARREST = "arrest"
    TRAPPED = "trapped"
    NO_RESPONSE = "no-response"
    NOT_BREATHING = "not-breathing"
    CHOKING = "choking"


class Choice(Fact):
    id: str
    label: Phrase
    picture: str
    typed: bool = False  # offers a box to say more in
    flag: Flag | None = None


class Question(Fact):
    id: str
    text: Phrase
    topic: Phrase  # its heading in the summary
    choices: tuple[Choice, ...] = ()  # with none, the answer is typed
    several: bool = False
    after: tuple[str, tuple[str, ...]] | None = None  # asked only if that question got one of these answers


class Answer(Fact):
    """With no choice and no text, the question was skipped."""

    choices: Annotated[tuple[str, ...], Field(max_length=20)] = ()
    text: Annotated[str, Field(max_length=ANSWER_CHARS)] = ""


class Finding(Fact):
    topic: Phrase
    choices: tuple[Phrase, ...]
    text: str
    urgent: bool


def is_valid(tree: Sequence[Question], question_id: str, answer: Answer) -> bool:
    question = next((each for each in tree if each.id == question_id), None)
    return (
        question is not None
        and set(answer.choices) <= {choice.id for choice in question.choices}
        and (question.several or len(answer.choices) <= 1)
    )


def summary(tree: Sequence[Question], answers: Mapping[str, Answer]) -> list[Finding]:
    return [
        Finding(
            topic=question.topic,
            choices=tuple(choice.label for choice in chosen),
            text=text,
            urgent=any(choice.flag for choice in chosen),
        )
        for question, chosen, text in _standing(tree, answers)
        if chosen or text
    ]


def flags(tree: Sequence[Question], answers: Mapping[str, Answer]) -> tuple[Flag, ...]:
    if not answers:
        return ()
    raised = {choice.flag for _, chosen, _ in _standing(tree, answers) for choice in chosen}
    # Resuscitation guidelines treat doubt about the breathing of an unresponsive person as an arrest.
    breathing = answers.get("breathing", Answer()).choices
    if Flag.NO_RESPONSE in raised and breathing in (("no",), ("unknown",)):
        raised.add(Flag.ARREST)
    return tuple(flag for flag in Flag if flag in raised)


def _standing(
    tree: Sequence[Question], answers: Mapping[str, Answer]
) -> Iterator[tuple[Question, list[Choice], str]]:
    """The answers on the branch that the caller is on now: going back can cut others off."""
    taken: dict[str, Answer] = {}
    for question in tree:
        if answer := answers.get(question.id):
            after = question.after
            if after and set(after[1]).isdisjoint(taken.get(after[0], Answer()).choices):
                continue
            taken[question.id] = answer
            yield (
                question,
                [choice for choice in question.choices if choice.id in answer.choices],
                answer.text,
            )
