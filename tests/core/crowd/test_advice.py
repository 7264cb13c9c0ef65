import re

import numpy as np
import pytest

from tests.support.crowds import bits, crowd_of, direct, labels_of, papers_crowd, share_right
from tests.support.workers import anonymous, pool


def advice(scheme, responses, method):
    found = [w for w in crowd_of(scheme, responses, method).warnings if '"bayes" is expected' in w]
    return found[0] if found else None


def assert_advice_promises_the_real_gain(scheme, responses, truth, method):
    theirs, ours = (share_right(labels_of(scheme, responses, m), truth) for m in (method, "bayes"))
    promised = int(re.search(r"about (\d+) more", advice(scheme, responses, method))[1])
    assert promised == pytest.approx(100 * (ours - theirs), abs=4)


@pytest.mark.parametrize("method", ["adaptive", "majority"])
def test_a_greedy_crowd_brings_advice_with_its_cause(method):
    responses, truth = papers_crowd(0.3)
    responses = anonymous(responses)
    assert_advice_promises_the_real_gain(bits(3), responses, truth, method)
    assert "is greedy" in advice(bits(3), responses, method)


def test_workers_who_differ_bring_advice():
    responses, truth = pool(direct(3), 3000, 5, np.linspace(0.3, 0.95, 20))
    assert_advice_promises_the_real_gain(direct(3), responses, truth, "majority")


@pytest.mark.parametrize("tasks", [35, 100, 2000])
@pytest.mark.parametrize("seed", range(3))
def test_an_even_honest_crowd_brings_none(tasks, seed):
    assert advice(bits(3), papers_crowd(0, tasks, seed=seed)[0], "adaptive") is None


def test_a_project_with_few_tasks_or_already_on_bayes_gets_none():
    assert advice(bits(3), papers_crowd(0.3, tasks=20)[0], "adaptive") is None
    assert advice(bits(3), papers_crowd(0.3, tasks=500)[0], "bayes") is None
