"""What experts' verdicts teach about the labels that nobody has checked.

    P(class) ∝ exp(a · log P(class | model) + b · log(its share of the votes) + its shift)

Without verdicts a is 1, and the rest are 0. `learn_correction` fits them, makes only as much of the
change as the verdicts support, and then sets how sure to be.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from demur.core import limits
from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.checking.intervals import clopper_pearson
from demur.core.checking.screening import leaders
from demur.core.data.responses import NO_GOLD
from demur.core.fitting.labels import DECIMALS
from demur.core.methods.bayes.experts.regression import regress
from demur.core.methods.bayes.experts.verdicts import Verdicts
from demur.core.methods.bayes.truths import softmax

# These were chosen with `benchmarks.checking`, on both folders of public crowds.
# The prior's standard deviations, and the factors by which they may all be off.
_WEIGHT_SPREAD = 0.5
_SHIFT_SPREAD = 0.6
_SCALES = (0.3, 1.0, 3.0)
# The same for a picker's taste for mistakes, in any set and in one that looks random.
_PICKING_SPREAD = 2.0
_SAMPLE_PICKING_SPREAD = 0.4
# The share of the labels that a correction may put at risk, with a sample and without.
_MOST_RISK_WITH_SAMPLE = 0.025
_MOST_RISK = 0.015
# Fewer verdicts than this may risk less in proportion, and cannot refute the model's confidence.
_FEW_VERDICTS = 10
# The quantile of its gains at which that is judged: without a sample, with one that bears the
# model's confidence out, and with one that is this much less often right.
_QUANTILE = 0.05
_QUANTILE_IF_BORNE_OUT = 0.01
_QUANTILE_IF_REFUTED = 0.2
_REFUTING_GAP = 0.15
# What a changed label is taken to lose, if it was surer than any task that has a verdict.
_UNTESTED_LOSS = 0.3
# Without an audit, the mean confidence moves only as far as is harmless at this
# significance, and this much further.
_CAUTION = 0.005
_LEEWAY = 0.02

# Round numbers that bound the size of the regression.
_MOST_SHIFTS = 32
_MOST_CELLS = 2**22
# Later digits depend on the order of tasks.
_WEIGHT_DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Correction:
    weights: FloatArray
    """a, b, and then the M shifts."""

    def scores(self, model: FloatArray, votes: FloatArray) -> FloatArray:
        """(M, T), from the model's log probabilities and `screening.vote_scores`."""
        a, b, shifts = *self.weights[:2], self.weights[2:]
        return np.asarray(a * model + b * votes + shifts[:, None])


class _Change(NamedTuple):
    """What the regression adds to the model's scores."""

    weights: FloatArray
    scores: FloatArray
    """(M, T). A task with a verdict has what the other verdicts would add."""
    known: IntArray
    """(T,): the verdicts that it learnt from."""


def learn_correction(model: FloatArray, votes: FloatArray, verdicts: Verdicts) -> Correction | None:
    """Learn from (M, T) tables in which no task has seen its own verdict.

    None means that the model's own labels stray too far from those that it gave before.
    """
    change = _fit(model, votes, verdicts, verdicts.known)
    if ((known := verdicts.telling(softmax(model + change.scores))) != verdicts.known).any():
        change = _fit(model, votes, verdicts, known)
    most_risk = _MOST_RISK_WITH_SAMPLE if verdicts.sample.any() else _MOST_RISK
    most_risk *= min((verdicts.known != NO_GOLD).sum() / _FEW_VERDICTS, 1)
    for part in np.linspace(1, 0, 11):
        scores = model + part * change.scores
        if _risk(scores.argmax(axis=0), verdicts, change.known) <= most_risk:
            weights = part * change.weights + np.eye(1, len(change.weights))[0]
            target = _mean_confidence_due(model, votes, verdicts)
            sharpness = _sharpness(scores[:, verdicts.others], target)
            return Correction((sharpness * weights).round(_WEIGHT_DECIMALS))
    return None


def _fit(model: FloatArray, votes: FloatArray, verdicts: Verdicts, known: IntArray) -> _Change:
    M = len(model)
    shifted = M if M <= _MOST_SHIFTS else 0
    tasks = np.flatnonzero(known != NO_GOLD)
    tasks = tasks[:: 1 + len(tasks) * M * (4 + shifted) // _MOST_CELLS]
    own, voted = model[:, tasks], votes[:, tasks]
    classes = np.eye(shifted, M)[:, :, None] * np.ones(len(tasks))
    # Whoever picked a task may have favoured mistakes. These terms take that up, and are dropped.
    suspicion = np.where(verdicts.sample, _SAMPLE_PICKING_SPREAD, _PICKING_SPREAD)
    suspicion[verdicts.audited] = 0
    picking = np.array([leaders(verdicts.chances[:, tasks]), leaders(voted)]) * suspicion[tasks]
    features = np.concatenate([[own, voted - own], classes, picking])
    spreads = np.r_[_WEIGHT_SPREAD, _WEIGHT_SPREAD, np.full(shifted, _SHIFT_SPREAD)]
    priors = [np.r_[scale * spreads, 1.0, 1.0] for scale in _SCALES]
    found = regress(features, own, known[tasks], priors)

    stretch, b, *shifts = found.weights[:-2]
    weights = np.r_[stretch - b, b, shifts or np.zeros(M)]
    scores = Correction(weights).scores(model, votes)
    scores[:, tasks] = (features * found.held_out[:, None])[:-2].sum(axis=0)
    used = np.full_like(known, NO_GOLD)
    used[tasks] = known[tasks]
    return _Change(weights, scores, used)


def _risk(after: IntArray, verdicts: Verdicts, known: IntArray) -> float:
    """The share of the other tasks that taking the labels `after` might lose."""
    before = verdicts.chances.argmax(axis=0)
    changed = after != before
    wins, losses = ((changed & (label == known)).sum() for label in (after, before))
    # A change from one wrong label to another costs nothing.
    at_stake = (wins + losses + 1) / ((changed & (known != NO_GOLD)).sum() + 1)
    weight = _weight(known != NO_GOLD, verdicts)
    confidence, quantile = verdicts.chances.max(axis=0).round(DECIMALS), _QUANTILE
    if (sample := verdicts.sample).any():
        gap = (confidence - (before == verdicts.known))[sample].mean()
        is_refuted = gap > _REFUTING_GAP and sample.sum() >= _FEW_VERDICTS
        quantile = _QUANTILE_IF_REFUTED if is_refuted else _QUANTILE_IF_BORNE_OUT
    loss = at_stake * (1 - 2 * betaincinv(weight * wins + 1, weight * losses + 1, quantile))
    tested = verdicts.sample.any() | (confidence <= confidence[known != NO_GOLD].max(initial=0))
    at_risk = changed * np.where(tested, loss, max(loss, _UNTESTED_LOSS))
    return float(at_risk[verdicts.others].mean())


def _mean_confidence_due(model: FloatArray, votes: FloatArray, verdicts: Verdicts) -> float:
    """How sure to be of the other tasks on average. Only a sample can change that."""
    is_audited = verdicts.audited.sum() >= limits.USEFUL_AUDIT
    sample = verdicts.audited if is_audited else verdicts.sample
    before = float(verdicts.chances.max(axis=0)[verdicts.others].mean())
    if not sample.any():
        return before
    known = np.where(sample, verdicts.known, NO_GOLD)
    scores = model + _fit(model, votes, verdicts, known).scores
    learnt = _mean_confidence(scores[:, verdicts.others])
    if is_audited:
        return learnt
    size = math.ceil(_weight(sample, verdicts) * sample.sum())
    right = round(size * float((scores.argmax(axis=0) == known)[sample].mean()))
    low, high = clopper_pearson(right, size, _CAUTION)
    # Within this reach, no accuracy in the interval is further away than it was.
    reach = 2 * max(low - before, before - high, 0) + _LEEWAY
    return float(np.clip(learnt, before - reach, before + reach))


def _weight(checked: BoolArray, verdicts: Verdicts) -> float:
    """What a verdict counts for as evidence about the other tasks, which have their own luck."""
    return float(verdicts.others.sum() / (verdicts.others.sum() + checked.sum()))


def _mean_confidence(scores: FloatArray) -> float:
    return float(softmax(scores).max(axis=0).mean())


def _sharpness(scores: FloatArray, target: float) -> float:
    """The factor on the scores that gives this mean confidence, by bisection of its log."""
    low, high = -4.0, 4.0
    for _ in range(16):
        middle = (low + high) / 2
        too_sure = _mean_confidence(np.exp(middle) * scores) > target
        low, high = (low, middle) if too_sure else (middle, high)
    return float(np.exp((low + high) / 2))
