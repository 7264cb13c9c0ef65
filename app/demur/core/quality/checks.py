"""Each definitive answer, checked against what everything else says of its task."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import cast

import numpy as np
from scipy.special import expit, logit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.fit import Fit
from demur.core.labels import parts_for
from demur.core.methods.bayes import BayesModel
from demur.core.methods.bayes.em import anchored
from demur.core.methods.bayes.truths import Truths
from demur.core.responses import NO_GOLD, Responses

_NEVER_SURE = 1e-9


@dataclass(frozen=True, eq=False)
class Checks:
    """Columns with a row for each definitive answer."""

    worker: IntArray
    microtask: IntArray
    option: IntArray
    applies: FloatArray
    """The chance that the microtask has a right answer for this task."""
    right: FloatArray
    """The chance that the answer is right if so, judged without the answer itself."""
    believed: FloatArray
    """The same chance, with the answer counted."""
    witnessed: BoolArray
    """Whether gold or another response's answer stands beside it."""
    gold: BoolArray


def check_answers(fit: Fit, responses: Responses) -> Checks:
    """`fit` must be a `bayes` fit."""
    model = cast(BayesModel, fit.model)
    pieces = [piece for part in parts_for(fit, responses) for piece in _check(model, part)]
    return Checks(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(Checks)))


def _check(model: BayesModel, responses: Responses) -> Iterator[Checks]:
    truths = Truths(model.scheme)
    posterior = anchored(model.decide(responses).probabilities.T, responses.gold)
    chances, weights = (
        truths.chances(posterior),
        model.weigh(responses) / model.calibration.temperature,
    )
    for i, column in enumerate(responses.answers.T):
        rows = np.flatnonzero(column >= 0)
        task, option = responses.task[rows], column[rows]
        by_option = chances[truths.of_microtask(i)][:-1]
        applies = by_option.sum(axis=0)[task]
        with_own = by_option[option, task] / np.maximum(applies, _NEVER_SURE)
        odds = logit(with_own.clip(_NEVER_SURE, 1 - _NEVER_SURE))
        gold = responses.gold[task] != NO_GOLD
        yield Checks(
            worker=responses.worker[rows],
            microtask=np.full(len(rows), i, dtype=np.int8),
            option=option,
            applies=applies,
            right=np.where(gold, with_own, expit(odds - weights[rows, i])),
            believed=with_own,
            witnessed=gold | (np.bincount(task)[task] >= 2),
            gold=gold,
        )
