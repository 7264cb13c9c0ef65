"""The likelihoods, against their definitions written out with loops."""

from itertools import product

import numpy as np
import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.truths import softmax
from demur.core.methods.bayes.worker_models.confusion import ABSENT, Confusion, ConfusionEstimator
from demur.core.methods.bayes.worker_models.one_coin import OneCoin, OneCoinEstimator
from demur.core.methods.bayes.worker_models.unknown_workers import COMPETENCES, UnknownWorkers
from tests.support.crowds import bits, simulated, written

# Two options and three, and a microtask that does not apply to every class.
UNEVEN = parse_scheme(
    {
        "classes": list("abcd"),
        "microtasks": [
            {"id": "kind", "options": {"x": ["a", "b"], "y": ["c"], "z": ["d"]}},
            {"id": "which", "yes": ["a"], "no": ["b"]},
        ],
    }
)
RESPONSES, _ = simulated(UNEVEN, 6, 4, skip=0.2, accuracy=0.7)
ANSWERS = Answers.of(UNEVEN, RESPONSES, RESPONSES.worker, 1, 4)


def posterior_by_loops(chance):
    """`chance(i, worker, truth, distractor)` gives the chance of each option of microtask i."""
    likelihood = np.ones((4, RESPONSES.task_count))
    for c, t, i in product(range(4), range(RESPONSES.task_count), range(2)):
        rows = np.flatnonzero((RESPONSES.task == t) & (RESPONSES.answers[:, i] >= 0))
        given = [(RESPONSES.worker[r], RESPONSES.answers[r, i]) for r in rows]
        by_distractor = [
            np.prod([chance(i, worker, UNEVEN.code[c, i], distractor)[k] for worker, k in given])
            for distractor in range(UNEVEN.option_counts[i])
        ]
        likelihood[c, t] *= np.mean(by_distractor)
    return likelihood / likelihood.sum(axis=0)


def posterior_of(model):
    return softmax(model.truths.class_scores(model.evidence(ANSWERS)))


@pytest.mark.parametrize("strength", [0.0, 1.3])
def test_confusion_averages_the_likelihood_over_distractors(strength):
    random = np.random.default_rng(0)
    skill, bias = random.normal(1, 1, (1, 2, 4)), random.normal(0, 1, (3, 4, 1, 2, 4))
    bias[2, :, :, 1] = ABSENT

    def chance(i, worker, truth, distractor):
        options = np.arange(UNEVEN.option_counts[i])
        pull = skill[0, i, worker] * (options == truth) + strength * (options == distractor)
        odds = np.exp(pull + bias[options, truth, 0, i, worker])
        return odds / odds.sum()

    model = Confusion.of(UNEVEN, skill, bias, strength)
    np.testing.assert_allclose(posterior_of(model), posterior_by_loops(chance))


def test_one_coin_spreads_errors_evenly_and_guesses_where_nothing_is_right():
    skill = np.random.default_rng(0).normal(1, 1, (1, 2, 4))

    def chance(i, worker, truth, distractor):
        odds = np.exp(skill[0, i, worker] * (np.arange(UNEVEN.option_counts[i]) == truth))
        return odds / odds.sum()

    np.testing.assert_allclose(posterior_of(OneCoin.of(UNEVEN, skill)), posterior_by_loops(chance))


@pytest.mark.parametrize("kind", [ConfusionEstimator, OneCoinEstimator])
def test_the_correlation_is_that_of_residuals_in_pairs(kind):
    # The truth is 0 throughout. Before any learning, answers are right with chance 0.75.
    responses = written(bits(1), "0 0 0", "1 1 0")
    estimator = kind(bits(1), Answers.of(bits(1), responses, np.zeros(6, dtype=int), 1, 1))
    found = estimator.correlation(
        estimator.model.truths.row_chances(np.array([[1.0, 1.0], [0.0, 0.0]]))
    )
    products = 2 * (3 * 0.25**2 + 0.75**2 - 2 * 0.75 * 0.25)
    squares = 2 * (4 * 0.25**2 + 2 * 0.75**2)
    assert (found.rho, found.pairs) == pytest.approx((products / (squares + 1), 2))


@pytest.mark.parametrize("word", ["101", "111", "0-0", "1.0", "-1-"])
def test_an_unknown_workers_response_earns_its_joint_chance_over_its_answers_chances(word):
    scheme, responses = bits(3), written(bits(3), word)
    shares = np.random.default_rng(0).dirichlet(np.ones(len(COMPETENCES) + 2), size=2)
    [answers], mixture = responses.answers, shares[int("-" not in word)]
    expected = []
    for right in scheme.code[:, answers >= 0]:
        given = answers[answers >= 0]
        competent = [kappa * (given == right) + (1 - kappa) / 2 for kappa in COMPETENCES]
        chances = np.array([*competent, given == 0, given == 1])
        expected.append(np.log(mixture @ chances.prod(axis=1) / (mixture @ chances).prod()))
    found = UnknownWorkers(scheme, shares).scores(responses, np.array([True]))
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-12)
