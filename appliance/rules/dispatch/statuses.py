"""Table 3: a vehicle's buttons, and what each means for whether it can be sent."""

from enum import StrEnum


class Status(StrEnum):
    LEFT = "出場"
    ARRIVED = "現着"
    BEGAN = "開始"
    FINISHED = "完了"
    STANDING_BY = "現待"
    WITH_PATIENT = "接触"
    LOADED = "収容"
    TO_HOSPITAL = "病向"
    AT_HOSPITAL = "病着"
    RETURNING = "引揚"
    RETURNING_UNFIT = "引不"
    ABOUT = "署外"
    BUSY = "署不"
    HOME = "帰署"
    UNFIT = "不能"


class Style(StrEnum):
    ENGINE = "消防車両"
    RESCUE = "救助車両"
    AMBULANCE = "救急車両"


def _statuses(names: str) -> tuple[Status, ...]:
    return tuple(map(Status, names.split()))


_OF_A_CREW = _statuses("出場 現着 開始 完了 現待 引揚 引不 帰署 署外 署不 不能")
BUTTONS = {
    Style.ENGINE: _OF_A_CREW,
    Style.RESCUE: _OF_A_CREW,
    Style.AMBULANCE: _statuses("出場 現着 接触 収容 病向 病着 引揚 引不 帰署 署外 署不 不能"),
}
AVAILABLE = frozenset(_statuses("引揚 署外 帰署"))
AT_THE_SCENE = frozenset(_statuses("現着 開始 完了 現待 接触 収容 病向 病着"))  # or has been
WORKING = AT_THE_SCENE | {Status.LEFT}
ON_THE_WAY_BACK = frozenset(_statuses("引揚 引不"))
IN_QUARTERS = frozenset(_statuses("帰署 不能"))  # where its radio is closed, by article 17
