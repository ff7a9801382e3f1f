"""The demo's centres, people and places. The people are placeholders."""

from datetime import date
from typing import NamedTuple

from appliance.cli.demo.schematic import BORDER
from appliance.desk.staff.accounts import Account
from appliance.gateway.monitoring.operators import Operator
from appliance.gateway.register.callers import Caller
from appliance.rules.places import Fix, Point, SavedPlace
from appliance.rules.register import Department
from appliance.rules.registration import Contact, Registration
from appliance.rules.routing import Centre

CENTRES = (
    Centre(id="north-osaka", name="北大阪消防指令センター", backup="osaka"),
    Centre(id="osaka", name="大阪市消防局", backup="north-osaka"),
)
QUAKES = {
    "north-osaka": {"region": "520", "lat": 34.78, "lon": 135.47},
    "osaka": {"region": "520", "lat": 34.68, "lon": 135.48, "coasts": ["510"]},
}
FLEET_OPERATOR = Operator(user="operator")
# The one whose register the demo's registrar keeps at each centre.
DEPARTMENTS = {
    centre: Department(
        name=name,
        section="指令課（デモ）",
        phone="06-0000-0000",
        fax="06-0000-0119",
        email="net119@example.com",
        takes_applications=True,
    )
    for centre, name in (("north-osaka", "豊中市消防局"), ("osaka", "大阪市消防局"))
}


def staff(centre: str) -> tuple[Account, ...]:
    return (
        Account(user="dispatcher", name="指令員 A"),
        Account(user="dispatcher2", name="指令員 B"),
        Account(user="registrar", name="登録担当 C", role="registrar", department=DEPARTMENTS[centre].name),
        Account(user="admin", name="管理者 D", role="admin"),
    )


def _place(place_id: str, label: str, address: str, area: str, lat: float, lon: float) -> SavedPlace:
    return SavedPlace(id=place_id, label=label, address=address, area=area, point=Point(lat=lat, lon=lon))


CALLERS = (
    Caller(
        Registration(
            id="demo-1",
            name="消防 太郎",
            kana="ショウボウ タロウ",
            birth_date=date(1950, 4, 1),
            sex="male",
            email="taro@example.com",
            phone="0600000001",
            home=_place("home", "自宅", "大阪府豊中市岡上の町一丁目", "27203", 34.7835, 135.4654),
            places=(
                _place("1", "職場", "大阪府大阪市北区梅田三丁目", "27127", 34.7025, 135.4959),
                _place("2", "娘の家", "大阪府吹田市泉町一丁目", "27205", 34.7595, 135.5168),
            ),
            contacts=(
                Contact(name="消防 幸子", kana="ショウボウ サチコ", relation="娘", phone="09000000003"),
            ),
            medical="高血圧で通院中。ペニシリンにアレルギー。",
        ),
        "north-osaka",
        "豊中市消防局",
    ),
    Caller(
        Registration(
            id="demo-2",
            name="大阪 花子",
            kana="オオサカ ハナコ",
            birth_date=date(1992, 10, 10),
            sex="female",
            email="hanako@example.com",
            home=_place("home", "自宅", "大阪府大阪市西区九条南一丁目", "27106", 34.6705, 135.4751),
            places=(_place("1", "職場", "大阪府豊中市曽根東町一丁目", "27203", 34.7728, 135.4688),),
        ),
        "osaka",
        "大阪市消防局",
    ),
)


class Position(NamedTuple):
    key: str  # the home page has the wording
    fix: Fix | None


POSITIONS = (
    Position("toyonaka", Fix(lat=34.7943, lon=135.4483, accuracy_m=25)),
    Position("border", Fix(lat=BORDER[0], lon=BORDER[1], accuracy_m=60)),
    Position("osaka", Fix(lat=34.6870, lon=135.5193, accuracy_m=15)),
    Position("amagasaki", Fix(lat=34.7333, lon=135.4063, accuracy_m=20)),
    Position("sea", Fix(lat=34.55, lon=135.25, accuracy_m=30)),
    Position("off", None),
)
