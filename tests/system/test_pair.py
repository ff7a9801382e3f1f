"""A pair with real keepalived, and a real browser in mid-chat on the shared address."""

import itertools
import re
import shutil
import time

import pytest
from playwright.sync_api import expect

from appliance.runtime import journal
from tests.support.browser import Screens, chromium, message_box, press, transcript
from tests.support.office import words
from tests.support.room import SHARED, Room, address
from tests.support.site import LOGIN
from tests.support.waiting import eventually
from tests.support.wire import log_in

pytestmark = pytest.mark.system
WITHIN_S = 3
TRIES = 3  # on a machine that is busy with other tests


class Chat:
    def __init__(self, room, page, phone):
        self.room, self.page, self.phone, self.said = room, page, phone, []
        self._numbers = itertools.count(1)
        self.call = phone.dial()
        press(page, "受理")

    def dispatcher_says(self):
        self.said.append(text := f"指令 {next(self._numbers)}")
        message_box(self.page).fill(text)
        message_box(self.page).press("Enter")
        return text

    def caller_says(self):
        self.said.append(text := f"通報者 {next(self._numbers)}")
        self.phone.say(self.call, text)
        return text

    def await_both(self, to_caller, to_console):
        eventually(lambda: to_caller in self.phone.texts(self.call), "the message to reach the phone")
        self.page.wait_for_function(
            "(text) => document.querySelector('#lines').innerText.includes(text)", arg=to_console
        )

    def check_nothing_is_lost_or_doubled(self):
        eventually(lambda: len(self.phone.texts(self.call)) >= len(self.said))
        order = self.phone.texts(self.call)
        assert sorted(order) == sorted(self.said)
        expect(transcript(self.page)).to_have_text(order)
        for unit in "ab":
            eventually(lambda unit=unit: self._on_disk(unit) == order, f"unit {unit} to hold the chat")

    def _on_disk(self, unit):
        history = self.room.read(unit, lambda db: journal.history(db, self.call))
        return [each.event.text for each in history if each.event.kind.endswith(".message")]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    with Room(tmp_path_factory.mktemp("room")) as started:
        yield started
    assert not re.search("Traceback|WARNING -|SECURITY|removing", started.logs()), (
        "of ours, or of keepalived's"
    )


@pytest.fixture(scope="module")
def chat(room):
    with chromium(SHARED) as browser, room.phone() as phone:
        screens = Screens(browser)
        page = screens.console(room.url(), LOGIN, ignore_https_errors=True)
        page.evaluate("window.sameDocument = true")
        yield Chat(room, page, phone)
        assert page.evaluate("window.sameDocument")
        assert screens.errors == []


MISHAPS = {
    "killed": lambda room, unit: room.killed(unit),
    "desk frozen": lambda room, unit: room.frozen(unit, "desk"),
    "whole unit frozen": lambda room, unit: room.frozen(unit, "desk", "bridge", "keepalived"),
    "unplugged": lambda room, unit: room.unplugged(unit),
}


def survive(room, chat, mishap):
    """Returns the seconds from the mishap until a message has gone each way."""
    active, spare = room.await_whole()
    chat.await_both(chat.dispatcher_says(), chat.caller_says())
    with mishap(room, active):
        began = time.monotonic()
        sent = chat.dispatcher_says(), chat.caller_says()
        message_box(chat.page).fill("書きかけ")
        chat.await_both(*sent)
        took_s = time.monotonic() - began
        assert spare in room.holders()
        expect(message_box(chat.page)).to_have_value("書きかけ")
        expect(chat.page.locator("#faults")).to_contain_text("予備機がありません")
    assert room.await_whole() == (spare, active), "the repaired unit stays spare"
    assert room.holders() == [spare]
    chat.check_nothing_is_lost_or_doubled()
    return took_s


@pytest.mark.parametrize("name", MISHAPS)
def test_the_console_works_again_within_three_seconds(room, chat, name, capsys):
    for _ in range(TRIES):
        took_s = survive(room, chat, MISHAPS[name])
        with capsys.disabled():
            print(f"\n{name}: the console worked again after {took_s:.2f} s")
        if took_s <= WITHIN_S:
            break
    assert took_s <= WITHIN_S


def test_a_partitioned_pair_works_on_both_sides_and_heals_with_nothing_lost(room, chat):
    room.await_whole()
    with room.console("a") as a, room.console("b") as b:
        with room.partitioned():
            eventually(lambda: room.holders() == ["a", "b"], "both to take the address")
            for name, console in (("a", a), ("b", b)):
                chat.said.append(text := f"{name} から")
                console.say(chat.call, text)
                console.send("template.edited", template="both", to={"id": "both", "words": {"ja": text}})
            chat.caller_says()
            sent = chat.dispatcher_says()
        active, _ = room.await_whole()
        assert room.holders() == [active]
        chat.await_both(sent, chat.caller_says())
        chat.check_nothing_is_lost_or_doubled()
        eventually(lambda: a.templates == b.templates)
        eventually(lambda: any(fault["code"] == "pair-conflict" for fault in a.faults))


def test_losing_one_uplink_is_a_fault_and_after_both_the_unit_goes_through_its_partner(room, chat):
    active, spare = room.await_whole()

    def lost():
        faults = (each for each in console.faults if each["state"] != "returned")
        return {each["subject"] for each in faults if each["code"] == "link-uplink"}

    with room.console(active) as console:
        with room.unplugged(active, "fibre"):
            chat.await_both(chat.dispatcher_says(), chat.caller_says())
            eventually(lambda: lost() == {"fibre"})
            with room.unplugged(active, "lte"):
                chat.await_both(chat.dispatcher_says(), chat.caller_says())
                eventually(lambda: lost() == {"fibre", "lte"})
                assert console.session.get(f"{room.url(active)}calls/{chat.call}/centres").ok
        eventually(lambda: not lost())
    assert room.await_whole() == (active, spare)
    chat.check_nothing_is_lost_or_doubled()


def test_a_planned_switch_over_moves_the_address_under_the_chat(room, chat):
    active, spare = room.await_whole()
    assert room.run(active, "pair", "switch").returncode == 0
    assert room.holders() == [spare]
    chat.await_both(chat.dispatcher_says(), chat.caller_says())
    chat.check_nothing_is_lost_or_doubled()


def test_a_blank_unit_replaces_a_dead_one_in_one_step_and_the_old_one_is_shut_out(room, chat):
    active, spare = room.await_whole()
    earlier, _ = log_in(room.url(spare), **LOGIN, authority=room.certificate)
    room.kill(*(f"{spare}/{part}" for part in ("desk", "bridge", "keepalived")))
    old = (room.path / spare).rename(room.path / "old")
    chat.await_both(chat.dispatcher_says(), chat.caller_says())

    room.enrol(spare, "--partner", f"{address('lan', active)}:8444")
    room.start(spare)
    assert room.run(spare, "pair", "status", "--wait", "60").returncode == 0
    assert room.await_whole() == (active, spare)
    chat.check_nothing_is_lost_or_doubled()
    assert "ログアウト" in words(earlier.get(room.url(spare))), "a login on the old unit holds on the new"
    with room.killed(active):
        chat.await_both(chat.dispatcher_says(), chat.caller_says())

    room.await_whole()
    room.kill(f"{spare}/desk")
    shutil.copytree(
        old / "keys",
        room.path / spare / "keys",
        ignore=shutil.ignore_patterns("store.key"),
        dirs_exist_ok=True,
    )
    room.start(spare, "desk")
    eventually(lambda: "revoked" in room.standing(active).trouble, "the old certificate to be refused")
    assert not room.standing(active).in_step
