"""A roster to try things with. Every item is marked 見本.

The names of the stations, their test days and the channels are from Toyonaka's regulation. The positions are
only roughly right, and the vehicles, types and plans are invented: the regulation does not give them.
"""

from collections.abc import Iterator

from peewee import Database

from appliance.desk.dispatch import rosters
from appliance.rules.dispatch.forms import YES
from appliance.rules.dispatch.roster import KINDS, Roster

# For each kind, a table with | between its cells.
TOYONAKA = {
    "station": """
        名称|読み|所属署|緯度|経度|AVMテスト日|分散受信用電話
        北本署|きたほんしょ|北署|34.7838|135.4652|2、12、22|
        東泉丘|ひがしいずみがおか|北署|34.7868|135.4905|3、13、23|
        原田|はらだ|北署|34.7702|135.4588|4、14、24|
        蛍池|ほたるがいけ|北署|34.7952|135.4490|5、15、25|
        新千里|しんせんり|北署|34.8082|135.4968|6、16、26|06-0000-0001
        桜井谷|さくらいだに|北署|34.8058|135.4688|7、17、27|06-0000-0002
        南本署|みなみほんしょ|南署|34.7441|135.4728|8、18、28|06-0000-0003
        小曽根|おぞね|南署|34.7562|135.4862|9、19、29|
        服部|はっとり|南署|34.7622|135.4712|10、20、30|06-0000-0004
    """,
    "channel": """
        名称|周波数(値)|使用区分
        豊中市波第1|151.71MHz|消防車両の常用
        豊中市波第2|150.17MHz|現場情報
        豊中市波第3|154.07MHz|ふくそう時
        府内共通波|153.53MHz|府内の応援
        全国共通波第1|150.73MHz|広域応援
        豊中市救急波|T147.50MHz R143.50MHz|救急車両の常用
    """,
    "vehicle": """
        名称|署所|車種|AVM区分|常用波|読み
        北指揮1|北本署|指揮|消防車両|豊中市波第1|きたしき いち
        北タンク1|北本署|タンク|消防車両|豊中市波第1|きたタンク いち
        北はしご1|北本署|はしご|消防車両|豊中市波第1|きたはしご いち
        北救助1|北本署|救助|救助車両|豊中市波第1|きたきゅうじょ いち
        北救急1|北本署|救急|救急車両|豊中市救急波|きたきゅうきゅう いち
        東泉丘ポンプ|東泉丘|ポンプ|消防車両|豊中市波第1|
        原田ポンプ|原田|ポンプ|消防車両|豊中市波第1|
        蛍池ポンプ|蛍池|ポンプ|消防車両|豊中市波第1|
        蛍池救急|蛍池|救急|救急車両|豊中市救急波|
        新千里タンク|新千里|タンク|消防車両|豊中市波第1|
        新千里救急|新千里|救急|救急車両|豊中市救急波|
        桜井谷ポンプ|桜井谷|ポンプ|消防車両|豊中市波第1|
        南タンク1|南本署|タンク|消防車両|豊中市波第1|みなみタンク いち
        南救助1|南本署|救助|救助車両|豊中市波第1|みなみきゅうじょ いち
        南救急1|南本署|救急|救急車両|豊中市救急波|みなみきゅうきゅう いち
        小曽根ポンプ|小曽根|ポンプ|消防車両|豊中市波第1|おぞねポンプ
        服部救急|服部|救急|救急車両|豊中市救急波|
    """,
    "type": """
        名称|区分|火災区分|風水害|Net119の回答
        急病|救急|||病気
        一般負傷|救急|||けが
        交通事故|救急|||交通事故
        転院搬送|救急|||
        その他救急|救急|||救急その他
        建物火災|火災|建物||建物
        車両火災|火災|車両||車両
        その他火災|火災|その他||火災その他
        交通救助|救助|||
        建物救助|救助|||
        自火報鳴動|警戒|||
        ガス漏れ|警戒|||
        風水害|警戒||有|
    """,
    "plan": """
        災害種別|出場区分|編成
        急病|1|救急×1
        一般負傷|1|救急×1
        交通事故|1|救急×1
        転院搬送|1|救急×1
        その他救急|1|救急×1
        建物火災|1|指揮×1、タンク×1、ポンプ×2、救助×1、救急×1
        建物火災|2|タンク×1、ポンプ×2、はしご×1
        車両火災|1|タンク×1、ポンプ×1
        その他火災|1|ポンプ×1
        交通救助|1|救助×1、ポンプ×1、救急×1
        建物救助|1|救助×1、救急×1
        自火報鳴動|1|ポンプ×1
        ガス漏れ|1|タンク×1、救助×1
        風水害|1|ポンプ×1
    """,
    "agency": """
        名称|電話|連絡する災害|担当区域
        警察|06-0000-0110|火災、救助|
        ガス会社|06-0000-0011|火災|
        電力会社|06-0000-0012|火災|
        市危機管理室|06-0000-0013||
        水防本部|06-0000-0014||
        吹田市消防本部|06-0000-0015||吹田市
        尼崎市消防局|06-0000-0016||
        大阪市消防局|06-0000-0017||
    """,
    "equipment": """
        名称|設置場所
        指令台|指令室
        地図検索装置|指令室
        総合情報表示盤|指令室
        指令プリンター|指令室
        録音装置|指令室
        基地局無線装置|本部
        AVM処理装置|本部
    """,
}


def load(db: Database, tables: dict[str, str] = TOYONAKA) -> Roster:
    roster = Roster()
    for kind, table in tables.items():
        for row in _rows(table):
            item = rosters.checked(roster, KINDS[kind], row | {"見本": YES})
            rosters.save(db, roster, item)
            roster = roster.but_with(item)
    return roster


def _rows(table: str) -> Iterator[dict[str, str]]:
    labels, *rows = (line.strip().split("|") for line in table.strip().splitlines())
    return (dict(zip(labels, row, strict=True)) for row in rows)
