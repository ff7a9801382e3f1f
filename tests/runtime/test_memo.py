from pydantic import BaseModel

from appliance.runtime import memo
from appliance.runtime.memo import Memo


class Count(BaseModel):
    value: int


def test_the_text_decides_whatever_was_noted_of_a_write_that_was_rolled_back():
    counts, written = Memo(Count), Count(value=2)
    counts.note("a", '{"value":2}', written)
    assert counts.parse("a", '{"value":2}') is written
    assert counts.parse("a", '{"value":1}') == Count(value=1)


def test_the_committed_text_is_not_parsed_again_while_the_next_is_being_written():
    counts = Memo(Count)
    committed = counts.parse("a", '{"value":1}')
    counts.note("a", '{"value":2}', written := Count(value=2))
    assert counts.parse("a", '{"value":1}') is committed
    assert counts.parse("a", '{"value":2}') is written


def test_the_oldest_is_forgotten(monkeypatch):
    monkeypatch.setattr(memo, "REMEMBERED", 2)
    counts = Memo(Count)
    first, second, _ = (counts.parse(key, '{"value":1}') for key in "abc")
    assert counts.parse("b", '{"value":1}') is second
    assert counts.parse("a", '{"value":1}') is not first
