import threading

import pytest

from demur.service.concurrency import Batcher


def test_items_that_wait_share_a_call_and_an_error_stops_only_its_own():
    combiner, calls = Batcher(2), []
    begun, go_on = threading.Event(), threading.Event()

    def work(items):
        calls.append(items)
        begun.set()
        go_on.wait(30)
        return [ValueError(item) if item < 0 else item * 2 for item in items]

    first = combiner.add("name", 1, work)
    begun.wait(30)
    second, bad, third = (combiner.add("name", item, work) for item in (2, -1, 3))
    assert combiner.add("other name", 5, list).result(30) == 5
    go_on.set()

    assert [outcome.result(30) for outcome in (first, second, third)] == [2, 4, 6]
    with pytest.raises(ValueError, match="-1"):
        bad.result(30)
    assert calls == [[1], [2, -1, 3]]


def test_a_call_that_fails_does_not_stop_the_next():
    combiner = Batcher(1)

    def work(items):
        return [1 / item for item in items]

    with pytest.raises(ZeroDivisionError):
        combiner.add("name", 0, work).result(30)
    assert combiner.add("name", 2, work).result(30) == 0.5
