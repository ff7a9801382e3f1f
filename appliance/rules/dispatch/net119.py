"""Between a Net119 call and its incident: what is carried over, and what the caller is told."""

from datetime import date

from appliance.rules import questions
from appliance.rules.call_events import Help
from appliance.rules.calls import Call
from appliance.rules.dispatch import papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.forms import AND, LINE_CHARS, LONG_CHARS, NO, YES, Values
from appliance.rules.dispatch.roster import DisasterType, Roster
from appliance.rules.dispatch.statuses import Status, Style
from appliance.rules.question_trees import TREES
from appliance.rules.questions import Flag

_TYPES = {
    "illness": "病気",
    "injury": "けが",
    "traffic": "交通事故",
    "building": "建物",
    "vehicle": "車両",
    "ambulance": "救急その他",
    "fire": "火災その他",
}
_SEXES = {"male": "男", "female": "女"}
_YES_OR_NO = {"yes": YES, "no": NO}


def disaster_type(call: Call, roster: Roster) -> DisasterType | None:
    """None until the caller has said what it is: a guess would choose the vehicles."""
    answer = _chosen(call, "what") or _chosen(call, "burning")
    wanted = answer and _TYPES.get(answer, _TYPES[call.placed.emergency])
    return next((each for each in roster.every(DisasterType) if wanted and each.answer == wanted), None)


def carried_over(call: Call, said: list[str], today: date) -> Values:
    """`said` is the caller's side of the chat."""
    who, place = call.placed.registration, call.placed.place
    values = {
        papers.SOURCE: "Net119",
        papers.LANDMARK: place.landmark[:LINE_CHARS],
        papers.GIST: "\n".join(said)[:LONG_CHARS],
        "通報者": who.name,
        "電話番号": who.phone,
        "性別": _SEXES.get(_chosen(call, "sex")),
        "意識": _YES_OR_NO.get(_chosen(call, "response")),
        "呼吸": _YES_OR_NO.get(_chosen(call, "breathing")),
    }
    # The registration describes the patient only if the caller has said that it is they.
    if _chosen(call, "who") == "self":
        age = who.age(today)
        values |= {"氏名": who.name, "性別": _SEXES.get(who.sex or ""), "既往歴": who.medical}
        values["年齢"] = None if age is None else str(age)
    return {label: text for label, text in values.items() if text} | {papers.ANSWERS: answers(call)}


def answers(call: Call) -> str:
    findings = questions.summary(TREES[call.placed.emergency], call.answers)
    replies = (filter(None, (*(choice.ja for choice in each.choices), each.text)) for each in findings)
    said = [
        f"{'【緊急】' * it.urgent}{it.topic.ja}：{AND.join(reply)}"
        for it, reply in zip(findings, replies, strict=True)
    ]
    kind = "火事" if call.placed.emergency == "fire" else "救急"
    arrest = ["【心停止の疑い】"] if Flag.ARREST in call.flags else []
    return " / ".join([*arrest, f"{kind}の通報（通報者は音声で話せません）", *said])[:LONG_CHARS]


def help_for(dossier: Dossier) -> Help | None:
    """By the vehicles' own statuses. An order that nobody has acted on yet is nothing to tell."""
    arrived = [run for run in dossier.runs if run.has_served]
    coming = [run for run in dossier.active_runs if run.status is Status.LEFT]
    if not (runs := arrived or coming):
        return None
    ambulance = all(run.crew.style is Style.AMBULANCE for run in runs)
    return Help(stage="arrived" if arrived else "coming", ambulance=ambulance)


def _chosen(call: Call, question: str) -> str:
    answer = call.answers.get(question)
    return answer.choices[0] if answer and answer.choices else ""
