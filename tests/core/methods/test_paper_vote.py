from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings

from demur.core.data.scheme import NOT_ASKED
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import DECIDED, TIE, label_tasks
from demur.core.fitting.settings import STRATEGIES, FitSettings
from demur.core.paper.lengths import fit_lengths
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support import naive
from tests.support.crowds import (
    bits,
    crowd_of,
    labels_of,
    papers_crowd,
    share_right,
    simulated,
    written,
)


def naive_weights(scheme, responses, method, task, pool):
    """One task's weights and strategy, with estimates from the tasks in `pool`."""
    if method == "majority":
        return [1.0] * len(task), None
    n, keeps_full = len(scheme.microtasks), method == "oblivious"
    mu = naive.mu_by_gold(scheme, responses, keeps_full)
    mu = naive.mu_by_majority(pool, keeps_full) if mu is None else mu
    usable = 1.0 if mu is None else max(mu, np.mean(1 / scheme.option_counts) + 0.001)

    everyone = [response for each in pool for response in each]
    lengths = [naive.length(response) for response in everyone if NOT_ASKED not in response]
    readable = n > 1 and max(scheme.option_counts) == 2 and 2 * len(lengths) >= len(everyone)
    has_votes = any(0 < naive.length(response) < n for response in task)
    if readable and has_votes and min(lengths) < n and not keeps_full:
        [m], [alpha] = fit_lengths(np.bincount(lengths, minlength=n + 1)[None])
        m = min(float(m), 1 - 1e-9)
        if method == "expurgation" or (mu is not None and alpha > naive_threshold(m, usable, n)):
            base = usable * naive.x_factor(m, n)
            return [base ** -naive.length(r) * (naive.length(r) < n) for r in task], "expurgation"
    return [usable ** -naive.length(response) for response in task], "oblivious"


def naive_threshold(m, mu, n):
    with localcontext(prec=150):
        return float(naive.threshold(Decimal(m), Decimal(mu), n))


@pytest.mark.parametrize("scope", ["project", "task"])
@pytest.mark.parametrize("method", ["majority", "oblivious", "expurgation", "adaptive"])
@settings(max_examples=25)
@given(naive.projects())
def test_weights_strategies_and_labels_match_a_naive_loop(method, scope, project):
    scheme, responses = project
    tasks = naive.by_task(responses)
    pools = [tasks if scope == "project" else [task] for task in tasks]
    expected = [
        naive_weights(scheme, responses, method, task, pool)
        for task, pool in zip(tasks, pools, strict=True)
    ]
    for decision in ("bitwise", "class"):
        fit = fit_crowd(
            scheme, responses, FitSettings(method, scope, decision, "gold", guard=False)
        )
        labels, weighed = label_tasks(fit, responses), fit.model.weigh(responses)
        for t, (weights, strategy) in enumerate(expected):
            rows = responses.task == t
            definitive = responses.answers[rows] >= 0
            np.testing.assert_allclose(weighed[rows], definitive * np.c_[weights], rtol=1e-5)
            assert labels.strategy[t] == (STRATEGIES.index(strategy) if strategy else -1)
            if definitive.any() and responses.gold[t] < 0:
                scores = naive.scores(scheme, tasks[t], weights, decision)
                leaders = np.flatnonzero(scores >= scores.max() - 1e-9 * weighed[rows].max())
                assert labels.label[t] in leaders
                assert labels.status[t] == (DECIDED if len(leaders) == 1 else TIE)


@pytest.mark.parametrize("alpha", [0.5, 0.6, 0.7, 0.8, 0.9])
def test_adaptive_expurgates_the_papers_crowd_once_half_is_greedy(alpha):
    crowd = crowd_of(bits(3), papers_crowd(alpha, tasks=500)[0])
    assert crowd.strategy == "expurgation"
    assert "dropped" in crowd.reason


def test_adaptive_beats_oblivious_by_a_tenth_at_alpha_six_tenths():
    responses, truth = papers_crowd(0.6)
    adaptive, oblivious = (labels_of(bits(3), responses, m) for m in ("adaptive", "oblivious"))
    assert share_right(adaptive, truth) > share_right(oblivious, truth) + 0.1


@pytest.mark.parametrize(
    ("decision", "per_worker", "crossing"),
    [
        ("bitwise", False, 0.09),
        ("class", False, 0.17),
        ("bitwise", True, 0.27),
        ("class", True, 0.47),
    ],
)
def test_the_strategies_cross_near_the_reference_shares(decision, per_worker, crossing):
    def lead_of_expurgation(alpha):
        made = simulate(bits(3), SimulatedCrowd(alpha=alpha, per_worker=per_worker), 8000, 15)
        expurgated, oblivious = (
            made.accuracy(labels_of(bits(3), made.responses, method, decision=decision).label)
            for method in ("expurgation", "oblivious")
        )
        return expurgated - oblivious

    assert lead_of_expurgation(crossing - 0.07) < 0 < lead_of_expurgation(crossing + 0.07)


@pytest.mark.parametrize(("decision", "expected"), [("bitwise", 0.937), ("class", 0.906)])
def test_the_two_decision_rules_score_their_reference_values(decision, expected):
    responses, truth = simulated(bits(3), 10_000, 20, skip=0.5, accuracy=0.8)
    labels = labels_of(bits(3), responses, "oblivious", decision=decision)
    assert share_right(labels, truth) == pytest.approx(expected, abs=0.01)


def test_a_task_that_expurgation_leaves_without_votes_is_decided_obliviously():
    responses = written(bits(2), "0- -0 11 11 11", "11 11 --")
    labels = labels_of(bits(2), responses, "expurgation")
    assert labels.label.tolist() == [0, 3]
    assert [STRATEGIES[s] for s in labels.strategy] == ["expurgation", "oblivious"]


def test_a_crowd_worse_than_chance_is_reported_as_it_is_and_weighed_just_above_chance():
    responses = written(bits(2), "1- 1- 1- 0-", "11", gold=[0, -1])
    crowd = crowd_of(bits(2), responses, mu_from="gold")
    assert crowd.mu == 0.25
    assert any("no better than guessing" in warning for warning in crowd.warnings)
    fit = fit_crowd(bits(2), responses, FitSettings("adaptive", mu_from="gold"))
    assert fit.model.weigh(responses)[-1] == pytest.approx([0.501**-2] * 2)
