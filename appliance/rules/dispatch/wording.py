"""Orders in the words of table 4. Those that it does not word follow its pattern."""

from collections.abc import Callable, Sequence

from appliance.rules.dispatch import papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Command, Crew, Purpose
from appliance.rules.dispatch.roster import Category, DisasterType, Roster, Station, Vehicle

DRILL, END = "訓練、訓練", "以上"
Namer = Callable[[type[Station | Vehicle | DisasterType], str], str]


def written(dossier: Dossier, command: Command, level: int, crews: Sequence[Crew]) -> str:
    return "\n".join(_lines(dossier, command, level, crews, lambda _, name: name))


def spoken(dossier: Dossier, command: Command, level: int, crews: Sequence[Crew], roster: Roster) -> str:
    """With the roster's readings, and a pause where the writing has a bracket or a space."""

    def reading(model: type[Station | Vehicle | DisasterType], name: str) -> str:
        item = roster.named(model, name)
        return (item and item.reading) or name

    pauses = str.maketrans(dict.fromkeys("「」（） ", "、"))
    lines = (line.translate(pauses).split("、") for line in _lines(dossier, command, level, crews, reading))
    return "".join("、".join(filter(None, words)) + "。" for words in lines)


def _lines(dossier: Dossier, command: Command, level: int, crews: Sequence[Crew], say: Namer) -> list[str]:
    scene = dossier.scene
    kind = say(DisasterType, dossier.type.name) if dossier.type else dossier.purpose.value
    landmark = dossier.values.get(papers.LANDMARK)
    place = f"{scene.spoken if scene else ''}{f'（{landmark}）' if landmark else ''}"
    teams = "、".join(_team(station, crews, say) for station in dict.fromkeys(crew.station for crew in crews))
    heading = "救急指令" if dossier.category is Category.AMBULANCE else ""
    lines = {
        Command.PRE_ALERT: [f"予告指令「{kind}入電中」{(scene.town or scene.spoken) if scene else ''}"],
        Command.TURN_OUT: [f"{heading}「{kind}」第{level}出場", f"出場指令 {place}", f"出場隊 {teams}"],
        Command.REINFORCE: [f"{heading}「{kind}」増隊", f"出場指令 {place}", f"出場隊 {teams}"],
        Command.RECALL: [f"引揚指令「{kind}」{place}", f"引揚隊 {teams}"],
        Command.CANCEL: [f"取消指令「{kind}」{place}", f"{teams} 出場を取り消す".strip()],
        Command.COVER: [f"進駐指令 {place}へ進駐", f"進駐隊 {teams}"],
        Command.TEST: ["試験指令 ただいま指令装置の試験中", "出場の必要はありません"],
    }[command]
    return [DRILL, *lines, f"{END} 訓練"] if dossier.purpose is Purpose.DRILL else [*lines, END]


def _team(station: str, crews: Sequence[Crew], say: Namer) -> str:
    """A vehicle that is named after its station says both at once."""
    names = [crew.name for crew in crews if crew.station == station]
    vehicles = "、".join(say(Vehicle, name) for name in names)
    return (
        vehicles if all(name.startswith(station) for name in names) else f"{say(Station, station)} {vehicles}"
    )
