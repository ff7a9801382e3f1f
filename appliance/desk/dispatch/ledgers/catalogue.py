"""Which ledgers there are. Only the child process needs to know how each is filled."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from appliance.desk.printing import errands
from appliance.desk.printing.documents import Imprint
from appliance.desk.settings import DeskFolder
from appliance.rules.dispatch import duty_day
from appliance.rules.dispatch.duty_day import Span
from appliance.rules.facts import Fact
from appliance.runtime.keys import read_key

Format = Literal["pdf", "xlsx", "csv", "json"]
DEADLINE_S = 120


class Listing(NamedTuple):
    title: str
    personal: bool = False
    landscape: bool = False
    is_card_file: bool = False
    seals: str = ""
    span: Callable[[date], Span] = lambda day: Span(day, day)


# By form number
LEDGERS: dict[str, Listing] = {
    "1": Listing("災害受付表", personal=True, is_card_file=True),
    "2": Listing("風水害受付表", personal=True, is_card_file=True),
    "3": Listing("無線テスト記録表"),
    "4": Listing("指令管制室機器点検表"),
    "5-1": Listing("通信施設等の事故等報告書", is_card_file=True, seals="印"),
    "5-2": Listing("通信施設等の事故等報告書", is_card_file=True),
    "6": Listing("指令管制日報"),
    "7-1": Listing("指令記録", personal=True, is_card_file=True),
    "7-2": Listing("救急活動記録", personal=True, is_card_file=True),
    "8": Listing("災害情報記録", personal=True, landscape=True),
    "9": Listing("無線業務日誌", seals="係 主査 係長 課長補佐 主幹 課長"),
    "10": Listing("救急事案一覧", personal=True, landscape=True),
    "11": Listing("災害事案一覧", personal=True, landscape=True),
    "12": Listing("119受付表（日計）"),
    "13": Listing("指令所要時間", landscape=True),
    "14": Listing("病院照会日報", personal=True, landscape=True),
    "15": Listing("ドクターカー出場要請記録日報", personal=True, landscape=True),
    "year": Listing("指令管制統計（年）", span=lambda day: duty_day.year(day.year)),
    "fiscal-year": Listing("指令管制統計（年度）", span=duty_day.fiscal_year),
}
# A form in two parts also goes by its bare number, for the first.
ALIASES = {"5": "5-1", "7": "7-1"}


class Errand(Fact):
    store: Path
    key: str
    form: str
    day: date
    only: str | None
    format: Format
    imprint: Imprint


def make(
    folder: DeskFolder, imprint: Imprint, form: str, day: date, as_: Format, only: str | None = None
) -> bytes:
    """Waits for the child, and raises `ErrandError` if that fails."""
    store, key = folder.store_in(folder.path.absolute()), read_key(folder.settings.store_key).hex()
    errand = Errand(store=store, key=key, form=form, day=day, only=only, format=as_, imprint=imprint)
    return errands.send(__package__, errand, DEADLINE_S)
