"""A centre's own data: its stations, vehicles, disaster types, plans, channels, agencies and equipment.

Each field carries its blank, so that one declaration gives the type, the page's form and the import's column.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property
from typing import Annotated, ClassVar, Self, TypeVar

from appliance.rules.dispatch import forms
from appliance.rules.dispatch.forms import YES, Blank, Form, FormError, Values, choice, one_of, yes_or_no
from appliance.rules.dispatch.statuses import Style
from appliance.rules.facts import Fact
from appliance.rules.places import JAPAN_LAT, JAPAN_LON, Point, metres_between

MOST = 1000  # of each kind
HIGHEST_LEVEL = 9
NAME = "名称"
_NEED = re.compile(r"(.+?)\s*(?:[×x*]\s*(\d{1,2})台?)?")
_Name = Annotated[str, Blank(NAME, required=True)]
_Reading = Annotated[str, Blank("読み", hint="音声指令での読み方")]
_Sample = Annotated[str, yes_or_no("見本", hint="架空のデータにだけ付ける印")]


class Category(StrEnum):
    FIRE = "火災"
    AMBULANCE = "救急"
    RESCUE = "救助"
    WATCH = "警戒"


FIRE_KINDS = ("建物", "車両", "その他")


class Item(Fact):
    kind: ClassVar[str]
    title: ClassVar[str]
    id: str = ""

    @classmethod
    @cache
    def blanks(cls) -> dict[str, Blank]:
        notes = ((name, each) for name, field in cls.model_fields.items() for each in field.metadata)
        return {name: each for name, each in notes if isinstance(each, Blank)}

    @classmethod
    def form(cls) -> Form:
        return Form(cls.title, tuple(cls.blanks().values()))

    @classmethod
    def of(cls, item_id: str, values: Mapping[str, str]) -> Self:
        given = {name: values[blank.label] for name, blank in cls.blanks().items() if blank.label in values}
        return cls.model_validate(given | {"id": item_id})

    def values(self) -> Values:
        return {blank.label: str(getattr(self, name)) for name, blank in self.blanks().items()}

    @property
    def label(self) -> str:
        """No two of a kind have the same."""
        return str(vars(self)["name"])

    def check(self, roster: "Roster") -> None:
        """What its form cannot. Raises `FormError`."""


class Station(Item):
    kind, title = "station", "署所"
    name: _Name
    reading: _Reading = ""
    division: Annotated[str, Blank("所属署", hint="日報で集計する署")] = ""
    lat: Annotated[float, Blank("緯度", "decimal", required=True, limits=JAPAN_LAT)]
    lon: Annotated[float, Blank("経度", "decimal", required=True, limits=JAPAN_LON)]
    towns: Annotated[str, Blank("受持区域", "long", hint="市町村名から書き、「、」で区切る")] = ""
    phone: Annotated[str, Blank("電話")] = ""
    emergency_line: Annotated[str, Blank("分散受信用電話")] = ""
    test_days: Annotated[str, Blank("AVMテスト日", hint="例：2、12、22")] = ""
    sample: _Sample = ""

    @property
    def point(self) -> Point:
        return Point(lat=self.lat, lon=self.lon)

    @property
    def days(self) -> list[int]:
        return [int(each.removesuffix("日")) for each in forms.parts(self.test_days)]

    def check(self, roster: "Roster") -> None:
        try:
            is_sound = all(1 <= day <= 31 for day in self.days)
        except ValueError:
            is_sound = False
        if not is_sound:
            raise FormError("AVMテスト日", "unreadable")


class Channel(Item):
    kind, title = "channel", "周波数"
    name: _Name
    frequency: Annotated[str, Blank("周波数(値)")] = ""
    use: Annotated[str, Blank("使用区分")] = ""
    sample: _Sample = ""


class Vehicle(Item):
    kind, title = "vehicle", "車両"
    name: _Name
    reading: _Reading = ""
    station: Annotated[str, one_of("署所", "station", required=True)]
    make: Annotated[str, Blank("車種", source="make", required=True)]
    style: Annotated[Style, Blank("AVM区分", "choice", tuple(Style), required=True)]
    channel: Annotated[str, one_of("常用波", "channel")] = ""
    sample: _Sample = ""


class DisasterType(Item):
    kind, title = "type", "災害種別"
    name: _Name
    reading: _Reading = ""
    category: Annotated[Category, Blank("区分", "choice", tuple(Category), required=True)]
    fire_kind: Annotated[str, Blank("火災区分", "choice", FIRE_KINDS)] = ""
    storm: Annotated[str, yes_or_no("風水害")] = ""
    answer: Annotated[str, choice("Net119の回答", "病気 けが 交通事故 救急その他 建物 車両 火災その他")] = ""
    sample: _Sample = ""

    @property
    def is_storm(self) -> bool:
        return self.storm == YES


class Plan(Item):
    kind, title = "plan", "出場計画"
    type: Annotated[str, one_of("災害種別", "type", required=True)]
    level: Annotated[int, Blank("出場区分", "whole", required=True, limits=(1, HIGHEST_LEVEL))]
    force: Annotated[str, Blank("編成", required=True, hint="この区分で加わる車種。例：ポンプ×2、救急×1")]
    sample: _Sample = ""

    @property
    def label(self) -> str:
        return f"{self.type} 第{self.level}出場"

    @property
    def needs(self) -> Counter[str]:
        """By the key of each make."""
        needs: Counter[str] = Counter()
        for part in re.split("[、,;]", unicodedata.normalize("NFKC", self.force)):
            if found := _NEED.fullmatch(part.strip()):
                needs[forms.key(found[1])] += int(found[2] or 1)
        return +needs

    def check(self, roster: "Roster") -> None:
        # A make that no vehicle has is far more likely a slip than a wish.
        if not self.needs or not self.needs.keys() <= roster.makes.keys():
            raise FormError("編成", "not-a-choice")


class Agency(Item):
    kind, title = "agency", "関係機関"
    name: _Name
    phone: Annotated[str, Blank("電話")] = ""
    categories: Annotated[str, Blank("連絡する災害", "several", tuple(Category))] = ""
    towns: Annotated[str, Blank("担当区域", "long", hint="他の消防本部が担当する市町村や応援協定の区域")] = ""
    sample: _Sample = ""


class Equipment(Item):
    kind, title = "equipment", "点検機器"
    name: _Name
    place: Annotated[str, Blank("設置場所")] = ""
    sample: _Sample = ""


class Options(Item):
    kind, title = "options", "運用設定"
    ack_s: Annotated[int, Blank("了解を待つ秒数", "whole", required=True, limits=(1, 300))] = 30
    order_s: Annotated[int, Blank("未指令を知らせる秒数", "whole", required=True, limits=(30, 3600))] = 180
    print_orders: Annotated[str, yes_or_no("指令書の自動印刷")] = YES
    print_report: Annotated[str, yes_or_no("日報の自動印刷")] = forms.NO
    # With less, the daily report would have no last year to compare with.
    kept_years: Annotated[int, Blank("保存年数", "whole", required=True, limits=(2, 30))] = 5

    @property
    def label(self) -> str:
        return self.title


# In an order in which they can be made: each names only those before it.
KINDS: dict[str, type[Item]] = {
    each.kind: each for each in (Station, Channel, Vehicle, DisasterType, Plan, Agency, Equipment, Options)
}
I = TypeVar("I", bound=Item)  # noqa: E741


@dataclass(frozen=True)
class Roster:
    items: tuple[Item, ...] = ()

    def but_with(self, item: Item) -> "Roster":
        return Roster((*self.items, item))

    def every(self, model: type[I]) -> list[I]:
        return [item for item in self.items if isinstance(item, model)]

    def find(self, model: type[I], item_id: str) -> I | None:
        item = self._by_id.get(item_id)
        return item if isinstance(item, model) else None

    def named(self, model: type[I], label: str) -> I | None:
        item = self._by_label.get((model.kind, forms.key(label)))
        return item if isinstance(item, model) else None

    @cached_property
    def options(self) -> Options:
        return next(iter(self.every(Options)), Options())

    @cached_property
    def makes(self) -> dict[str, str]:
        return {forms.key(vehicle.make): vehicle.make for vehicle in self.every(Vehicle)}

    @cached_property
    def lists(self) -> dict[str, list[str]]:
        named = {kind: [item.label for item in self.every(model)] for kind, model in KINDS.items()}
        return named | {"make": list(self.makes.values())}

    def plans(self, type_name: str, level: int = HIGHEST_LEVEL) -> list[Plan]:
        """Up to that level."""
        return [plan for plan in self.every(Plan) if plan.type == type_name and plan.level <= level]

    def station_for(self, where: str, point: Point | None) -> Station | None:
        """受持署: the one that names the town, or else the nearest."""
        stations = self.every(Station)
        if (named := covering(stations, where)) or point is None:
            return named
        return min(stations, key=lambda each: metres_between(each.point, point), default=None)

    def users_of(self, item: Item) -> list[tuple[Item, str]]:
        """Each item that names this one, with the label under which it does."""
        return [
            (other, blank.label)
            for other in self.items
            for name, blank in other.blanks().items()
            if (blank.kind, blank.source) == ("choice", item.kind) and getattr(other, name) == item.label
        ]

    @cached_property
    def _by_id(self) -> dict[str, Item]:
        return {item.id: item for item in self.items}

    @cached_property
    def _by_label(self) -> dict[tuple[str, str], Item]:
        return {(item.kind, forms.key(item.label)): item for item in self.items}


C = TypeVar("C", Station, Agency)


def covering(items: Iterable[C], where: str) -> C | None:
    """The one whose towns hold the place. The longest name wins, so a town outranks its city."""
    place = forms.key(where)
    fits = [(town, item) for item in items for town in forms.parts(item.towns) if forms.key(town) in place]
    return max(fits, key=lambda fit: len(fit[0]))[1] if fits else None
