"""Definitive answers, checked against gold and against the other answers to their tasks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.methods.bayes import BayesModel
from demur.core.methods.bayes.em import clamp_gold
from demur.core.methods.bayes.truths import TruthIndex

_NEVER_SURE = 1e-9


@dataclass(frozen=True, eq=False)
class Checks:
    """Answers to one microtask that have gold or another answer beside them."""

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


def check_answers(model: BayesModel, responses: Responses) -> Iterator[Checks]:
    truths = TruthIndex(model.scheme)
    chances = truths.row_chances(
        clamp_gold(model.decide(responses).probabilities.T, responses.gold)
    )
    weights = model.weigh(responses) / model.calibration.temperature
    has_gold = responses.gold != NO_GOLD
    for i, column in enumerate(responses.answers.T):
        witnesses = np.bincount(responses.task, column >= 0, responses.task_count) + has_gold
        rows = np.flatnonzero((column >= 0) & (witnesses >= 2)[responses.task])
        task, option = responses.task[rows], column[rows]
        by_option = chances[truths.rows_of(i)][:-1]
        applies, gold = by_option.sum(axis=0)[task], has_gold[task]
        right = by_option[option, task] / np.maximum(applies, _NEVER_SURE)
        odds = logit(right.clip(_NEVER_SURE, 1 - _NEVER_SURE)) - weights[rows, i]
        by_others = np.where(gold, right, expit(odds))
        yield Checks(i, responses.worker[rows], option, gold, applies, right, by_others)
