from appliance.runtime.stopwatches import LONGEST_ROUND_S, Stopwatches


def test_a_watch_runs_while_it_is_read_and_a_stall_does_not_count_in_full():
    now = [0.0]
    watches = Stopwatches(lambda: now[0])

    def after(seconds, *, read=True):
        now[0] += seconds
        watches.next_round()
        return watches.read("call", 1) if read else None

    assert [after(1), after(1), after(600)] == [0, 1, 1 + LONGEST_ROUND_S]
    assert [after(1, read=False), after(1)] == [None, 0]
