"""PostgreSQL's driver raises on a NUL, so none that a phone sends may reach a query."""

import pytest

from appliance.gateway.phone.intake import Reply
from appliance.rules.presence import Here
from appliance.runtime.errors import RefusedError
from appliance.runtime.link.protocol import parse
from tests.support.samples import CALL_ID


def test_a_reply_to_what_is_no_id_counts_as_a_plain_message():
    assert [parse(Reply, {"reply_to": each}).reply_to for each in (CALL_ID, f"{CALL_ID}\0")] == [
        CALL_ID,
        None,
    ]


def test_a_signal_about_a_call_with_a_nul_is_refused():
    with pytest.raises(RefusedError):
        parse(Here, {"call": f"{CALL_ID}\0"})
