"""Calls between two independent gateways, each with its own store, authority and desk."""

import resource
from contextlib import contextmanager
from datetime import timedelta
from urllib.error import HTTPError

import pytest

from appliance.runtime import clock
from tests.support import pictures
from tests.support.demo import http
from tests.support.office import words
from tests.support.providers import NAMES, UMEDA, two_providers
from tests.support.stores import sql
from tests.support.waiting import eventually
from tests.support.wire import LINK_ERRORS, clear_console


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    with two_providers(tmp_path_factory.mktemp("providers")) as started:
        started.operators = {name: site.operator() for name, site in started.sites.items()}
        yield started


@pytest.fixture
def scene(country):
    """West's caller, and a console at each provider."""
    west, east = country.sites.values()
    for operator in country.operators.values():
        eventually(
            lambda operator=operator: "Working Centres that can ring: 1" in words(operator.get("gateway"))
        )
    with west.phone() as phone, west.console("a") as north, east.console("a") as osaka:
        yield phone, north, osaka
        eventually(lambda: all([clear_console(north), clear_console(osaka)]), "the desks to be clear")


@contextmanager
def unwritable(site):
    pid, unlimited = site.processes["gateway"].pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))


def send_photo(site, phone, call):
    path = f"/calls/{call}/photos/{phone.draft('photo')['id']}"
    assert http().put(site.caller["url"] + path, data=pictures.jpeg(), verify=site.certificate).ok
    return path


def test_a_call_crosses_with_all_that_it_holds_and_is_live_both_ways(country, scene):
    phone, north, osaka = scene
    west, east = country.sites.values()
    call = phone.dial(choice="away", fix=UMEDA)
    east.await_outputs("a", {"call": "flash"})
    phone.call(call, delivered=True, centre=NAMES["osaka"])
    phone.send("caller.answered", call, question="what", choices=["illness"])
    phone.send("caller.moved", call, fix=UMEDA | {"lat": 34.703})
    photo = send_photo(west, phone, call)
    osaka.accept(call)
    osaka.say(call, "向かいます")
    eventually(lambda: phone.texts(call, "dispatcher") == ["向かいます"])

    shown = osaka.call(call, caller_messages=1)
    assert shown["placed"]["registration"]["name"] == "消防 太郎"
    assert ("病気" in str(shown["findings"]), shown["moved"]["fix"]["lat"]) == (True, 34.703)
    assert pictures.is_upright(osaka.session.get(osaka.page.url + photo[1:]).content)
    draft = {"name": "here", "body": {"call": call, "draft": "書きかけ"}}
    eventually(lambda: phone.tell("signal", draft) or "書きかけ" in str(osaka.signals))
    eventually(lambda: osaka.tell("signal", {"name": "typing", "body": {"call": call}}) or phone.signals)
    osaka.complete(call)
    phone.call(call, status="completed")
    assert call not in north.calls


def test_a_transfer_crosses_and_comes_back(scene):
    phone, north, osaka = scene
    north.accept(call := phone.dial())
    phone.say(call, "大阪駅です")
    offered = north.session.get(f"{north.page.url}calls/{call}/centres").json()
    assert [(each["id"], each["online"]) for each in offered] == [("osaka", True)]
    north.act("call.transferred", call, to={"id": "osaka", "name": "?"}, note="お願いします")
    osaka.accept(call)
    north.call(call, status="shared")
    north.say(call, "引き継ぎました")
    eventually(lambda: osaka.texts(call) == phone.texts(call) == ["大阪駅です", "引き継ぎました"])
    osaka.act("call.transferred", call, to={"id": "north", "name": "?"})
    north.accept(call)
    phone.call(call, status="active", centre=NAMES["north"], ring=3)


def test_a_peer_sees_and_touches_only_the_calls_that_were_sent_to_it(country, scene):
    phone, north, _ = scene
    west = country.sites["west"]
    crossed, home = phone.dial(choice="away", fix=UMEDA), phone.dial()
    photos = {call: send_photo(west, phone, call) for call in (crossed, home)}

    def accepting(peer, call, centre="osaka", kind="call.accepted", **changes):
        by = {"centre": centre, "unit": "a", "user": "x", "name": "x"}
        return peer.draft(kind, call, **{"by": by, "at": clock.now().isoformat(), "ring": 1} | changes)

    with country.dial("east", "west") as east, country.dial("third", "west") as third:
        eventually(lambda: crossed in (event["subject"] for event in east.events))
        assert (home in str(east.events), third.events) == (False, [])
        assert (
            east.refusal(accepting(east, home)) == third.refusal(accepting(third, crossed)) == "no-such-call"
        )
        assert east.refusal(accepting(east, crossed, "north")) == "forbidden"
        assert east.refusal(accepting(east, crossed, ring="one")) == "malformed"
        assert east.refusal(accepting(east, crossed, kind="caller.message", text="偽")) == "forbidden"
        assert east.refusal(accepting(east, crossed, padding="x" * 20_000)) == "too-large"
    assert country.get("east", "west", photos[crossed])
    for name, call in (("east", home), ("third", crossed)):
        with pytest.raises(HTTPError, match="404"):
            country.get(name, "west", photos[call])
    for peer in (
        country.dial("stranger", "west"),
        country.dial("east", "west", environment="test"),
        country.dial("east", "west", format="ts-1022"),
    ):
        with pytest.raises(LINK_ERRORS):
            peer.connect()
    assert north.call(home)["status"] == "waiting"


@pytest.mark.only_sqlite
@pytest.mark.parametrize("failing", ["west", "east"])
def test_it_rings_and_both_sides_talk_while_either_provider_cannot_write(country, scene, failing):
    phone, _, osaka = scene
    placed = phone.draft("call.placed", emergency="fire", choice="away", fix=UMEDA)
    call, said = placed["id"], phone.draft("caller.message", placed["id"], text="火事です")
    with unwritable(country.sites[failing]):
        phone.submit(placed, said)
        osaka.accept(call)
        eventually(lambda: osaka.texts(call))
        osaka.say(call, "向かいます")
        eventually(lambda: phone.texts(call) == osaka.texts(call) == ["火事です", "向かいます"])
    unsettled = "SELECT id FROM event WHERE standing != 'settled'"
    for folder in ("gateway", "a"):
        eventually(lambda folder=folder: not sql(country.sites["east"].path / folder, unsettled))
    assert osaka.call(call, status="active")["ring"] == 1
    assert phone.texts(call) == ["火事です", "向かいます"]


def test_the_home_centre_rings_while_the_peer_is_down_and_the_peer_then_catches_up(country, scene):
    phone, north, osaka = scene
    east = country.sites["east"]
    osaka.accept(earlier := phone.dial(choice="away", fix=UMEDA))
    phone.call(earlier, status="active")
    east.kill("gateway")
    phone.say(earlier, "まだですか")
    osaka.say(earlier, "もうすぐです")
    call = phone.dial(choice="away", fix=UMEDA)
    north.accept(call)
    phone.call(call, status="active", centre=NAMES["north"])
    east.start_gateway()
    eventually(lambda: phone.texts(earlier) == osaka.texts(earlier) == ["まだですか", "もうすぐです"])
    osaka.call(call, status="elsewhere")


def test_the_directory_is_followed_without_a_stop_and_by_its_dates(country, scene):
    phone, north, osaka = scene
    west, operator = country.sites["west"], country.operators["west"]

    def publish(since):
        loaded = west.logs().count("loaded the directory")
        country.publish({"id": "osaka", "name": NAMES["osaka"], "provider": "third", "from": since})
        eventually(lambda: west.logs().count("loaded the directory") > loaded)

    (country.path / "directory.toml").write_text("[[provider")
    eventually(lambda: "provider-directory" in operator.get("fleet.json").json()["troubles"])
    osaka.accept(earlier := phone.dial(choice="away", fix=UMEDA))
    publish(clock.now() + timedelta(days=1))
    osaka.accept(phone.dial(choice="away", fix=UMEDA))
    publish(clock.now() - timedelta(seconds=1))
    north.accept(call := phone.dial(choice="away", fix=UMEDA))  # since the third does not answer
    phone.say(earlier, "続きです")
    eventually(lambda: osaka.texts(earlier) == ["続きです"])
    with country.dial("third", "west") as third:
        assert {event["subject"] for event in eventually(lambda: third.events)} == {call}
    assert call not in osaka.calls
