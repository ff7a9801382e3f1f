from concurrent.futures import ThreadPoolExecutor

from tests.support.demo import QUIET, RINGING
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of


def test_the_lamp_flashes_with_no_console_open_until_the_last_call_is_accepted(demo):
    with Phone(demo.caller_url()) as phone:
        first, second = phone.dial(), phone.dial("fire")
        demo.await_outputs(RINGING)
        with console_of(demo) as console:
            console.accept(first)
            phone.call(first, status="active")
            assert demo.outputs() == RINGING
            console.accept(second)
        demo.await_outputs(QUIET)


def test_of_two_dispatchers_who_accept_together_exactly_one_wins(demo):
    with (
        Phone(demo.caller_url()) as phone,
        console_of(demo) as one,
        console_of(demo, account="dispatcher2") as two,
        ThreadPoolExecutor(2) as pool,
    ):
        for _ in range(10):
            call_id = phone.dial()
            one.call(call_id)

            def accept(console, call_id=call_id):
                return console.submit(console.draft("call.accepted", call_id, ring=1))[0].get("code")

            codes = list(pool.map(accept, (one, two)))
            assert set(codes) == {None, "taken"}
            winner = ("dispatcher", "dispatcher2")[codes.index(None)]
            assert two.call(call_id, status="active")["holder"]["user"] == winner


def test_a_repeated_event_has_no_second_effect(demo):
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        before = set(console.calls)
        placed = phone.draft("call.placed", emergency="fire", choice="home")
        message = phone.draft("caller.message", placed["id"], text="煙が出ています")
        for _ in range(2):
            assert phone.submit(placed, placed, message, message) == [{"outcome": "stored"}] * 4
        phone.say(placed["id"], "以上")
        eventually(lambda: "以上" in console.texts(placed["id"]))
        assert set(console.calls) - before == {placed["id"]}
        assert console.texts(placed["id"]) == ["煙が出ています", "以上"]


def test_a_call_cannot_be_completed_over_a_message_that_was_not_on_screen(demo):
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        call_id = phone.dial()
        console.accept(call_id)
        phone.say(call_id, "意識がなくなりました")
        console.call(call_id, caller_messages=1)
        assert console.refusal(console.draft("call.completed", call_id, ring=1, heard=0)) == "unheard"


def test_the_caller_is_not_told_the_dispatchers_name(demo):
    with Phone(demo.caller_url()) as phone, console_of(demo) as console:
        call_id = phone.dial()
        console.accept(call_id)
        console.say(call_id, "はい")
        eventually(lambda: phone.texts(call_id))
        assert "指令員" in repr([console.calls, console.lines])
        assert "指令員" not in repr([phone.calls, phone.lines])
