"""The accuracy of workers and microtasks, from their checked answers.

An answer is *checked* if its task is gold or reviewed, or has another answer to the same microtask.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, expit, logit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import ANONYMOUS, NO_GOLD, Responses
from demur.core.methods.bayes import Bayes
from demur.core.methods.bayes.em import clamp_gold
from demur.core.methods.bayes.truths import TruthIndex

_EPSILON = 1e-9
# Each worker starts with this many answers at the crowd's accuracy: a weak prior, by judgement.
_PRIOR_ANSWERS = 3.0


@dataclass(frozen=True, eq=False)
class CheckedAnswers:
    """The checked answers to one microtask, as columns."""

    microtask: int
    worker: IntArray
    option: IntArray
    gold: BoolArray
    applies: FloatArray
    """The chance that the microtask has a right answer for this task."""
    right: FloatArray
    """The chance that the answer is right, if so."""
    right_by_others: FloatArray
    """The same chance, judged without the answer itself."""


def check_answers(model: Bayes, responses: Responses) -> Iterator[CheckedAnswers]:
    truths = TruthIndex(model.scheme)
    blind = model.decide(responses).probabilities.T
    by_crowd = truths.row_chances(clamp_gold(blind, np.full_like(responses.gold, NO_GOLD)))
    informed = truths.row_chances(clamp_gold(blind, responses.known))
    weights = model.weigh(responses) / model.temperatures(responses)[responses.task, None]
    is_gold, is_known = responses.gold != NO_GOLD, responses.known != NO_GOLD
    for i, column in enumerate(responses.answers.T):
        given = np.bincount(responses.task, column >= 0, responses.task_count)
        rows = np.flatnonzero((column >= 0) & (given + is_known >= 2)[responses.task])
        task, option = responses.task[rows], column[rows]
        applies, right = _chances(informed[truths.rows_of(i)], task, option)
        _, believed = _chances(by_crowd[truths.rows_of(i)], task, option)
        odds = logit(believed.clip(_EPSILON, 1 - _EPSILON)) - weights[rows, i]
        # Known classes may have been picked where the crowd errs, and there honest workers look
        # like guessers. So they stand in for the others only where there are none.
        by_others = np.where(given[task] >= 2, expit(odds), right)
        worker = responses.worker[rows]
        yield CheckedAnswers(i, worker, option, is_gold[task], applies, right, by_others)


def _chances(truths: FloatArray, task: IntArray, option: IntArray) -> tuple[FloatArray, FloatArray]:
    """For each answer: that its microtask applies, and that it is right if so."""
    applies = truths[:-1].sum(axis=0)[task]
    return applies, truths[option, task] / np.maximum(applies, _EPSILON)


class AccuracyTotals:
    """Running sums for J workers and N microtasks. Answers count by the chance that they apply."""

    def __init__(self, J: int, N: int) -> None:
        self.checked, self._right, self._squares, self.gold, self.gold_right = np.zeros((5, J))
        self.checked_by_microtask, self.right_by_microtask = np.zeros((2, N))

    def add(self, answers: CheckedAnswers) -> None:
        right = answers.applies * answers.right
        self.checked_by_microtask[answers.microtask] += answers.applies.sum()
        self.right_by_microtask[answers.microtask] += right.sum()
        for total, values in (
            (self.checked, answers.applies),
            (self._right, right),
            (self._squares, right * answers.right),
            (self.gold, answers.gold * answers.applies),
            (self.gold_right, answers.gold * right),
        ):
            total += by_worker(answers.worker, values, len(total))

    def accuracies(self, chosen: BoolArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The mean and the 95% interval of a beta posterior, for each chosen worker."""
        crowd = (self.right_by_microtask.sum() + 1) / (self.checked_by_microtask.sum() + 2)
        n, right, squares = self.checked[chosen], self._right[chosen], self._squares[chosen]
        mu = (right + _PRIOR_ANSWERS * crowd) / (n + _PRIOR_ANSWERS)
        # An answer whose task is in doubt tells less than one that gold can check. It carries a
        # share of that information, 1 − p(1 − p) / μ(1 − μ), for a chance p of being right.
        lost = (right - squares) / (mu * (1 - mu))
        size = np.maximum(n - lost, 0) + _PRIOR_ANSWERS
        low, high = (betaincinv(size * mu + 0.5, size * (1 - mu) + 0.5, q) for q in (0.025, 0.975))
        return mu, np.minimum(low, mu), np.maximum(high, mu)


def by_worker(worker: IntArray, values: FloatArray | IntArray | None, J: int) -> FloatArray:
    """(J,): each known worker's sum of the values, or their number of rows."""
    return np.bincount(worker - ANONYMOUS, values, J + 1)[1:].astype(float)
