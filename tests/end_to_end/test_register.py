"""A registrar's work, through the desk's pages and the gateway behind them."""

import re
from datetime import timedelta

import pytest

from appliance.runtime import clock
from tests.support.demo import NORTH, OSAKA, http
from tests.support.office import Registrar, admin_of, form_value, person, registrar_of, words
from tests.support.remains import remains
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, Phone, console_of

EVERYTHING = {
    "name": "髙橋\u3000\ufa19子",
    "kana": "ﾀｶﾊｼ ｶﾐｺ",
    "birth_date": "平成元年１月８日",
    "sex": "female",
    "address": "豊中市蛍池中町３ー２ー１",
    "pin": "34.7940, 135.4485",
    "pinned": "豊中市蛍池中町３ー２ー１",
    "phone": "０９０－００００－０００２",
    "places.0.label": "職場",
    "places.0.address": "大阪市北区梅田3-1-1",
    "places.3.address": "吹田市泉町1-3-40",
    "contacts.1.name": "髙橋 一郎",
    "contacts.1.relation": "兄",
    "contacts.1.email": "ichiro@example.com",
    "medical": "喘息\r\n<b>吸入薬</b>",
}


@pytest.fixture(scope="module")
def registrar(running_demo):
    return registrar_of(running_demo)


def edit(registrar, caller, fields, revision=None):
    path = f"/register/callers/{caller}/edit"
    return registrar.post(
        path, {**fields, "revision": revision or form_value(registrar.get(path), "revision")}
    )


def device_of(registrar, caller):
    return re.findall(r"/devices/(\w+)/revoke", registrar.get(f"/register/callers/{caller}").text)


def test_all_that_was_registered_reaches_the_dispatcher_with_a_call(demo, registrar):
    caller = registrar.register(person(**EVERYTHING))
    with Phone(registrar.issue(caller)) as phone, console_of(demo) as console:
        placed = console.call(phone.dial())["placed"]
    who = placed["registration"]
    assert (who["name"], who["kana"], who["birth_date"]) == ("髙橋 \ufa19子", "タカハシ カミコ", "1989-01-08")
    assert (who["phone"], who["medical"]) == ("09000000002", "喘息\n<b>吸入薬</b>")
    assert (who["home"]["area"], placed["place"]["saved"]["point"]) == (
        "27203",
        {"lat": 34.794, "lon": 135.4485},
    )
    assert [(place["label"], place["area"]) for place in who["places"]] == [
        ("職場", "27127"),
        ("よく行く場所", "27205"),
    ]
    assert [(each["name"], each["relation"]) for each in who["contacts"]] == [("髙橋 一郎", "兄")]
    page = registrar.get(f"/register/callers/{caller}")
    assert "<b>吸入薬" not in page.text
    assert re.search(r"書面 本人確認の方法 面談・訪問 / \S+ / registrar", words(page))


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"kana": "試験"}, "カタカナか"),
        ({"birth_date": "昭和70年1月1日"}, "その元号には"),
        ({"email": ""}, "入力してください"),
        ({"address": "大阪市どこか1-1"}, "候補が 複数あります：大阪府大阪市西区"),
        ({"address": "ロンドン"}, "市区町村が わかりません"),
        ({"pin": "34.687, 135.52"}, "大阪府豊中市の 外に"),
        ({"contacts.0.name": "誰か"}, "どちらかが 必要"),
        ({"medical": "あ" * 1001}, "1000文字まで"),
        ({"consented": ""}, "同意と本人確認の方法を記録"),
    ],
)
def test_a_mistake_is_named_and_the_form_keeps_all_that_was_typed(registrar, fields, said):
    form = person(**fields)
    page = registrar.submit(form)
    assert page.status_code in (409, 422)
    assert said in words(page)
    assert (form_value(page, "name"), form_value(page, "address")) == (form["name"], form["address"])
    assert registrar.search(form["name"]) == []


def test_a_form_sent_twice_registers_one_caller_and_a_namesake_is_asked_about(registrar):
    form = person(id=form_value(registrar.get("/register/new"), "id"))
    assert registrar.register(form) == registrar.register(form) == form["id"]
    assert "別の利用者の登録に使われました" in words(registrar.submit(person(id=form["id"])))
    namesake = person(name=form["name"].replace(" ", ""))
    assert Registrar.listed(registrar.submit(namesake)) == [form["id"]]
    other = registrar.register(namesake | {"despite_namesake": "1"})
    assert set(registrar.search(form["name"])) == {form["id"], other}


def test_a_search_finds_any_part_however_it_is_typed_and_follows_changes(registrar):
    form = person(name="綿貫 朔", kana="ワタヌキ ハジメ", phone="06-0000-4321", birth_date="1971-04-01")
    caller = registrar.register(form)
    for text in (
        "貫",
        "綿貫朔",
        "はじめ",
        "ﾜﾀﾇｷ",
        "0000-4321",
        "1971/04/01",
        "本町1-2 わた",
        form["email"].upper(),
        "S46.4.1",
        "1971年4月1日",
        "本町一丁目2番3号 綿貫",
    ):
        assert registrar.search(text) == [caller], text
    assert registrar.search("綿貫 吹田") == registrar.search("%") == []
    edit(registrar, caller, form | {"name": "四月一日 朔"})
    assert (registrar.search("綿貫"), registrar.search("四月一日")) == ([], [caller])
    edit(registrar, caller, form | {"name": "濱﨑 朔", "address": "豊中市螢池中町3丁目2番1号"})
    assert registrar.search("浜崎 蛍池中町3-2-1") == registrar.search("濱﨑") == [caller]


def test_two_tabs_keep_their_own_search_and_card(registrar):
    callers = [registrar.register(form) for form in (person(name="一番 窓"), person(name="二番 窓"))]
    searches = [registrar.post("/register/", {"words": text}).url for text in ("一番", "二番")]
    cards = [registrar.post(f"/register/callers/{each}/devices", {"label": "x"}).url for each in callers]
    assert [Registrar.listed(registrar.session.get(url)) for url in searches] == [callers[:1], callers[1:]]
    assert [registrar.session.get(url).status_code for url in cards] == [200, 200]


def test_a_change_made_meanwhile_is_not_overwritten_and_a_pin_does_not_follow_a_move(registrar):
    form = person(pin="34.7871, 135.4632", pinned="大阪府豊中市本町1-2-3")
    caller = registrar.register(form)
    stale = form_value(registrar.get(f"/register/callers/{caller}/edit"), "revision")
    assert edit(registrar, caller, form | {"address": "吹田市江坂町1-1"}).ok
    assert "ほかで変更されました" in words(edit(registrar, caller, form | {"phone": "0600000009"}, stale))
    assert form_value(registrar.get(f"/register/callers/{caller}/edit"), "pin") == "34.758, 135.499"
    assert "管轄外（吹田市消防本部）" in words(registrar.get(f"/register/callers/{caller}"))


def test_a_registrar_cannot_reach_another_departments_caller_even_at_the_same_centre(demo, registrar):
    login = {"user": "suita", "password": "correct horse"}
    account = {
        "name": "吹田",
        "role": "registrar",
        "department": "吹田市消防本部",
        "again": login["password"],
    }
    admin_of(demo).post("/admin/new-account", login | account)
    form = person()
    caller = registrar.register(form)
    url = registrar.issue(caller)
    (device,) = device_of(registrar, caller)
    for other in (Registrar(demo.console_url(), login), registrar_of(demo, OSAKA)):
        assert other.search(form["name"]) == []
        at = f"/register/callers/{caller}"
        fields = form | {"revision": 1, "reason": "other", "sure": 1, "label": "x"}
        acts = ("edit", "suspend", "resume", "erase", "link", "devices", f"devices/{device}/revoke")
        answers = [
            other.get(at),
            other.get(f"{at}/edit"),
            *(other.post(f"{at}/{act}", fields) for act in acts),
        ]
        assert {answer.status_code for answer in answers} == {404}
        assert other.submit(form | {"id": caller}).status_code == 404
    assert http().get(url).ok


def test_revoking_one_device_cuts_it_off_with_the_reason_and_leaves_the_other(registrar):
    caller = registrar.register()
    lost, kept = registrar.issue(caller), registrar.issue(caller)
    with Phone(lost) as phone:
        registrar.post(
            f"/register/callers/{caller}/devices/{device_of(registrar, caller)[0]}/revoke", {"reason": "lost"}
        )
        eventually(lambda: not phone.connected)
        with pytest.raises(LINK_ERRORS):
            phone.connect()
    page = http().get(lost)
    assert (page.status_code, "紛失の ため" in page.text, "tel:119" in page.text) == (403, True, True)
    assert ("FAX 06-0000-0119" in page.text, "試験" in page.text) == (True, False)
    assert http().get(kept).ok


def test_a_suspension_stops_new_calls_but_not_the_one_that_is_going_on(demo, registrar):
    caller = registrar.register()
    url, at = registrar.issue(caller), f"/register/callers/{caller}"
    with Phone(url) as phone, console_of(demo) as console:
        call = phone.dial()
        registrar.post(f"{at}/suspend", {"reason": "misuse", "note": "内部メモ"})
        assert phone.refusal(phone.draft("call.placed", emergency="fire")) == "forbidden"
        phone.say(call, "まだ話せます")
        assert "完了していない通報" in words(registrar.post(f"{at}/erase", {"sure": 1}))
        console.accept(call)
        console.call(call, caller_messages=1)
        console.complete(call)
        eventually(lambda: not phone.connected)
    page = http().get(url)
    assert (page.status_code, "いたずら通報" in page.text, "内部メモ" in page.text) == (403, True, False)
    assert Registrar.listed(registrar.get("/register/", shown="suspended")) == [caller]
    registrar.post(f"{at}/resume")
    assert http().get(url).ok


def test_an_erased_caller_is_gone_and_their_url_says_so(demo, registrar):
    form = person(name="消去 済子", medical="消される持病")
    caller = registrar.register(form)
    url, at = registrar.issue(caller), f"/register/callers/{caller}"
    assert registrar.search(form["name"]) == [caller]
    assert registrar.post(f"{at}/erase").status_code == 409
    texts = (form["name"], form["medical"], form["email"])
    assert remains(demo.path / "gateway", *texts)
    assert registrar.post(f"{at}/erase", {"sure": 1}).ok
    assert not remains(demo.path / "gateway", *texts)
    assert (registrar.get(at).status_code, registrar.search(form["name"])) == (404, [])
    assert "この登録は 削除されました" in http().get(url).text


def test_a_mailed_link_survives_a_mail_filter_and_gives_one_url_once(demo, registrar):
    form = person()
    registrar.post(f"/register/callers/{registrar.register(form)}/link")
    link = eventually(lambda: re.search(r"http://[\d.:]+/pickup/[\w-]{43}", demo.mail()))[0]
    filtered, tapped = ({"secret": form_value(http().get(link), "secret")} for _ in range(2))
    page = http().post(link, tapped)
    assert http().post(link, tapped).url == page.url, "a second tap"
    assert http().post(link, filtered).status_code == 404
    assert form["name"] in page.text
    assert (http().get(link).status_code, http().post(link).status_code) == (404, 404)
    assert page.url not in demo.mail()


def test_a_caller_unused_for_a_year_is_listed_until_they_open_their_page(demo, registrar):
    idle, recent = registrar.register(), registrar.register()
    url = registrar.issue(idle)
    for caller, days in ((idle, 366), (recent, 364)):
        then = clock.sortable(clock.now() - timedelta(days))
        sql(demo.path / "gateway", "UPDATE caller SET used_at = ? WHERE id = ?", then, caller)
    assert Registrar.listed(registrar.get("/register/", shown="unused")) == [idle]
    http().get(url)
    eventually(lambda: Registrar.listed(registrar.get("/register/", shown="unused")) == [])


def test_with_no_gateway_the_form_comes_back_whole(demo, registrar):
    form = person(id="0123456789ab", proof="list", consented="1")
    with demo.frozen("gateway"):
        demo.await_outputs({"fault": "on"})
        page = registrar.post("/register/new", form)
    assert (page.status_code, form_value(page, "name")) == (503, form["name"])
    assert "ゲートウェイに接続できません" in words(page)


def test_no_name_address_or_url_that_a_registrar_handled_is_in_any_file(demo, registrar):
    form = person(name="秘密 守", kana="ヒミツ マモル", medical="内緒の持病")
    url = registrar.issue(registrar.register(form))
    assert registrar.search("秘密 守")
    secrets = [form["name"], form["kana"], form["medical"], form["email"], "%E7%A7%98%E5%AF%86", url[-43:]]
    contents = [*demo.files("gateway", NORTH, "logs").values(), str(registrar.session.cookies).encode()]
    assert len(contents) > 10
    assert [secret for secret in secrets for content in contents if secret.encode() in content] == []
