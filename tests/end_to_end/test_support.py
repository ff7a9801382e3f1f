"""A real call leaves its course in a support bundle, and nothing of its caller."""

import base64
import json
from urllib.parse import quote

from tests.support import pictures
from tests.support.bundles import Tools, unzipped
from tests.support.commands import prepare
from tests.support.demo import http
from tests.support.mailbox import Mailbox
from tests.support.site import Site
from tests.support.waiting import eventually
from tests.support.wire import Phone, csrf_token, log_in

CALLER = {"name": "鷺ノ森 瑠璃子", "address": "豊中市岡上の町7-77-91", "email": "ruriko.sagi@example.com"}
FIX = {"lat": 34.781937, "lon": 135.469713, "accuracy_m": 20}
LANDMARK, CHAT, REPLY = "翡翠公園の東屋", "喘息の発作で倒れました", "吸入器はお持ちですか"
LOGIN = {"user": "kuzuryu", "password": "correct horse"}
PHONE_ADDRESS = "127.83.19.4"
OPERATIONS, HOOK = "tatsumi@example.com", "T0PS3CRET"


def spellings(text):
    for encoding in ("utf-8", "cp932", "euc-jp", "iso-2022-jp", "utf-16-le", "utf-16-be"):
        raw = text.encode(encoding)
        yield from (raw, raw.hex().encode(), quote(raw).encode(), repr(raw)[2:-1].encode())
        # Inside a longer text, base64 has three alignments, and the ends depend on the neighbours.
        yield from (base64.b64encode(raw[skip:][: (len(raw) - skip) // 3 * 3]) for skip in range(3))
    yield json.dumps(text)[1:-1].encode()


def found_in(texts, wanted):
    whole = "\n".join(texts).encode()
    return [text for text in wanted if any(each in whole for each in spellings(text))]


def guess_urls(site):
    """From a phone's address of its own, until the gateway throttles it."""
    session = http()
    session.get_adapter("https://").init_poolmanager(1, 1, source_address=(PHONE_ADDRESS, 0))
    wrong = site.caller["url"][:-4] + "0000"
    eventually(lambda: session.get(wrong, verify=site.certificate).status_code == 429)


def make_a_call(site, url):
    with Phone(url, site.certificate) as phone, site.console("a", LOGIN) as console:
        call_id = phone.dial(choice="away", fix=FIX, landmark=LANDMARK)
        site.await_outputs("a", {"buzzer": "on"})
        console.session.post(
            f"{site.console_url('a')}alarms/silence", headers={"X-CSRFToken": csrf_token(console.page.text)}
        ).raise_for_status()
        console.accept(call_id)
        phone.say(call_id, CHAT)
        console.say(call_id, REPLY)
        photo = f"{url}/calls/{call_id}/photos/{phone.draft('photo')['id']}"
        assert http().put(photo, pictures.jpeg(), verify=site.certificate).ok
        assert phone.refusal(phone.draft("caller.message", call_id, text=[CHAT]))
        console.act("callback.asked", call_id)
        eventually(lambda: CHAT in console.texts(call_id) and REPLY in phone.texts(call_id))
    return call_id


def test_a_bundle_tells_of_a_call_and_holds_nothing_of_its_caller_its_staff_or_the_keys(
    tmp_path, monkeypatch
):
    with Site(tmp_path) as site, Mailbox(site.port + 19) as mailbox:
        options = [word for name, value in CALLER.items() for word in (f"--{name}", value)]
        (caller,) = prepare("caller", "add", "--dir", tmp_path / "gateway", *options)
        mailbox.refuse_with = f"550 <{CALLER['email']}> is unknown"
        site.configure(
            mail={"host": "127.0.0.1", "port": site.port + 19, "security": "none", "sender": OPERATIONS},
            operations_mail=OPERATIONS,
            alerts={"webhook": f"http://127.0.0.1:{site.port + 18}/{HOOK}"},
        )
        site.start_gateway()
        site.add_unit("a", login=LOGIN)
        call_id = make_a_call(site, caller["url"])
        guess_urls(site)
        log_in(site.console_url("a"), LOGIN["password"], LOGIN["user"])  # each in the other's box
        files = {"gateway": "gateway-gateway.log", "desk": "a-desk.log", "bridge": "a-bridge.log"}
        eventually(lambda: "gave up on the mail" in (tmp_path / files["gateway"]).read_text())
        logs = {role: (tmp_path / name).read_text() for role, name in files.items()}
        Tools(tmp_path, monkeypatch).journal({f"--unit=hinomi-{role}": log for role, log in logs.items()})

        def bundle(folder, holding):
            (made,) = prepare("support", "--dir", tmp_path / folder, tmp_path / f"{folder}.zip")
            parts = unzipped(made["file"])
            return parts if holding in parts["alarms.jsonl"] else None

        shown_id = f"caller-[id]:{call_id.partition(':')[2]}"
        desk = eventually(lambda: bundle("a", '"name": "silence"'), "the desk's history")
        gateway = eventually(lambda: bundle("gateway", '"code": "version"'), "the fleet's history")

    assert f'"name": "call/{shown_id}"' in desk["alarms.jsonl"]
    assert f"alarm call/{shown_id}" in desk["logs/desk.txt"]
    assert {"topic": "link", "grade": "ok"}.items() <= json.loads(
        desk["doctor.jsonl"].splitlines()[1]
    ).items()
    assert "throttling" in gateway["logs/gateway.txt"]
    assert '"centre": "north"' in gateway["alarms.jsonl"]
    assert f"127.0.0.1:{site.port + 1}" in gateway["settings/gateway.toml"]

    keys = [path for folder in ("gateway", "a") for path in (tmp_path / folder / "keys").glob("*.key")]
    secrets = [max(path.read_text().splitlines(), key=len) for path in keys]
    personal = [
        *(
            "鷺ノ森",
            "瑠璃子",
            "岡上の町",
            "7-77-91",
            "ruriko",
            caller["url"][-43:-4],
            site.caller["url"][-43:-4],
        ),
        *(
            "34.7819",
            "135.4697",
            LANDMARK,
            CHAT,
            REPLY,
            PHONE_ADDRESS,
            *LOGIN.values(),
            "tatsumi",
            HOOK,
            *secrets,
        ),
    ]
    assert found_in([json.dumps(CHAT), quote(REPLY, encoding="cp932")], personal) == [CHAT, REPLY]
    assert found_in(logs.values(), personal) == []
    assert found_in([*desk, *desk.values(), *gateway, *gateway.values()], [*personal, caller["id"]]) == []
