import io
import os

import pytest

from appliance.box.terminal import GoneError, Terminal
from appliance.box.words import Words
from tests.support.typist import typed

OPTIONS = [(Words("残す", "Keep"), "kept"), (Words("消す", "Erase"), "erased")]


def test_a_choice_is_asked_for_until_it_is_one_of_the_numbers():
    terminal, _ = typed("", "3", "yes", "２")
    assert terminal.choose(OPTIONS) == "erased"


def test_only_the_word_itself_agrees():
    terminal, _ = typed("", "y", "eras", " ERASE ")
    assert [terminal.agrees("erase") for _ in range(4)] == [False, False, False, True]


def test_a_terminal_that_is_closed_or_left_alone_is_gone():
    with pytest.raises(GoneError):
        typed()[0].pause()
    keys, _keyboard = os.pipe()
    with pytest.raises(GoneError):
        Terminal(keys, io.StringIO(), "").pause(patience_s=0.01)


def test_a_label_cannot_redraw_the_screen():
    terminal, screen = typed()
    terminal.show("\033[2J\rdisk\x9b")
    assert "?[2J?disk?" in screen.getvalue()


def test_a_long_message_is_broken_between_words_and_not_in_an_address():
    terminal, screen = typed()
    terminal.warn("あ" * 55 + '。例: "192.0.2.11/24"', "short")
    assert '。例: \n  "192.0.2.11/24"\nshort' in screen.getvalue()
