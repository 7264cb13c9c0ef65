import random
from functools import reduce
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demur.core.data.repeats import NO_ID, NO_TIME, Rows, merge_repeats
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.service.responses.merge import Merger, key_of
from demur.store.responses import Layer, pack_answers, unpack_answers

_ = NOT_ASKED


def row(answers, task=0, worker=0, id=NO_ID, time=NO_TIME):
    return task, worker, answers, id, time


def merged(rows):
    result = merge_repeats(Rows(*map(np.array, zip(*rows, strict=True))))
    return sorted(zip(*(column.tolist() for column in result[:3]), strict=True))


@pytest.mark.parametrize(
    ("rows", "answers"),
    [
        ([row([1, 1]), row([SKIP, _])], [[SKIP, 1]]),
        ([row([1, 1], id=0), row([0, _], id=0)], [[0, _]]),
        ([row([1, 1], id=0, time=2), row([0, 0], id=0, time=1)], [[1, 1]]),
        ([row([1, _], id=0, time=2), row([0, 0], id=1, time=1)], [[1, 0]]),
        ([row([1, _], time=2), row([0, 0], time=1)], [[1, 0]]),
        ([row([1, 1], id=0), row([0, _]), row([1, 1], id=0)], [[0, 1]]),
        ([row([1, 1], worker=ANONYMOUS)] * 2, [[1, 1]] * 2),
        ([row([1, 1], worker=ANONYMOUS, id=0)] * 2, [[1, 1]]),
    ],
    ids=[
        "a repeat updates microtask by microtask",
        "the same id replaces the whole",
        "an older copy is passed over",
        "an older response lies underneath",
        "with or without an id",
        "a retry undoes no correction",
        "anonymous rows all count",
        "but once for each id",
    ],
)
def test_repeats_are_merged_by_the_rules(rows, answers):
    assert [response[2] for response in merged(rows)] == answers


def test_very_many_tasks_and_workers_do_not_overflow():
    for last in (2**20, 2**31 - 2):
        rows = [row([n, _], last, last) for n in (0, 1)] + [row([0, 0], last, last - 1)]
        assert merged(rows) == [(last, last - 1, [0, 0]), (last, last, [1, _])]


def layers_of(rows):
    """As the service has them. It numbers workers from 1."""
    return [
        Layer(
            task,
            None if worker == ANONYMOUS else worker + 1,
            f"row {number}"
            if (id, worker) == (NO_ID, ANONYMOUS)
            else None
            if id == NO_ID
            else str(id),
            None if time == NO_TIME else time,
            None,
            *pack_answers(np.array([answers])),
        )
        for number, (task, worker, answers, id, time) in enumerate(rows)
    ]


def stored(rows):
    """What the service keeps if each row is a request of its own."""
    kept = reduce(after, ([layer] for layer in layers_of(rows)), {})
    return sorted(
        (task, ANONYMOUS if isinstance(who, str) else who - 1, [found.get(n, _) for n in (0, 1)])
        for (task, who), found in answers_of(kept).items()
    )


ROWS = st.builds(
    row,
    answers=st.lists(st.sampled_from([NOT_ASKED, SKIP, 0, 1]), min_size=2, max_size=2),
    task=st.integers(0, 1),
    worker=st.sampled_from([0, 0, 1, ANONYMOUS]),
    id=st.sampled_from([NO_ID, 0, 1, 2]),
    time=st.sampled_from([NO_TIME, 1, 2, 3]),
)


@settings(max_examples=400)
@given(st.lists(ROWS, min_size=3, max_size=10))
def test_a_run_without_a_database_keeps_what_the_service_keeps(rows):
    assert merged(rows) == stored(rows)


@pytest.mark.parametrize("times", [[NO_TIME], [1, 2, 3]])
def test_a_request_that_comes_twice_changes_no_answer(times):
    draw, kinds = random.Random(0), [[0, _], [1, _], [_, 0], [_, 1], [0, 1], [1, 0]]

    def request(size):
        ids = draw.choices([NO_ID, NO_ID, 0, 1, 2], k=size)
        return layers_of([row(draw.choice(kinds), 0, 0, id, draw.choice(times)) for id in ids])

    for size in [2, 3, 4, 5] * 500:
        once = after(after({}, request(3)), twice := request(size))
        assert answers_of(after(once, twice)) == answers_of(once)


def after(stored, layers):
    """The layers by revision, once these have been merged in."""
    merger, kept = Merger(stored), dict(stored)
    merger.add(layers, [0] * len(layers))
    revisions = count(max(stored, default=0) + 1)
    for change in merger.changes():
        kept = {revision: layer for revision, layer in kept.items() if revision not in change.stale}
        kept |= {next(revisions): layer for layer in change.layers}
    return kept


def answers_of(stored):
    found = {}
    for layer in map(stored.get, sorted(stored)):
        asked = {n: a for n, a in enumerate(unpack_answers(layer.sent).tolist()) if a != NOT_ASKED}
        found.setdefault(key_of(layer), {}).update(asked)
    return found
