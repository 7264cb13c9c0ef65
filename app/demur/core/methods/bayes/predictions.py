"""Models' predictions, as a prior for each task whose weight is learnt.

    P(class) ∝ its share · Π over models of (the model's chance / its mean chance) ^ weight

At a weight of 1 a model is taken at its word, and at 0 it is ignored. The weights are those that
best foresee the crowd's answers. They are found together, so two copies of a model count as one.

They are found after the crowd has been fitted, and not within EM. With one response a task, EM
cannot tell a useless model from a useless crowd, and may blame the crowd.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from demur.core.arrays import Arrays, FloatArray, IntArray, json_array, json_value
from demur.core.data.responses import NO_GOLD, Predictions, Responses
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.methods.bayes.truths import softmax

# This share of each prediction is spread over all classes, so that no model can rule one out. On
# four public crowds, anything from 0.002 to 0.05 did as well.
_DOUBT = 0.01
# Judgements. Until answers say more, models are a little too sure, and predict each class as often
# as it occurs. That belief counts as this many tasks.
_PRIOR_WEIGHT = 0.7
_PRIOR_SPREAD = 0.5
_PRIOR_TASKS = 20
# Enough to settle a tie.
_LEAST_WEIGHT = 0.001
# Later digits depend on the order of tasks.
_DECIMALS = 3
# A round number of models × classes × tasks, which bounds memory.
_MOST_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class Trust:
    """How far to believe each of D models."""

    model_ids: tuple[str, ...]
    weights: FloatArray
    """(D,)"""
    centres: FloatArray
    """(D, M): the log of each model's mean chance for each class."""

    def scores(self, responses: Responses) -> FloatArray:
        """(M, T): what the predictions add to the log prior."""
        scores = np.zeros((self.centres.shape[1], responses.task_count))
        if given := responses.predictions:
            learnt = {id: d for d, id in enumerate(self.model_ids)}
            for id in given.model_ids:
                task, chances = _of_model(given, id)
                if (d := learnt.get(id)) is not None:
                    scores[:, task] += self.weights[d] * (np.log(chances) - self.centres[d]).T
                else:
                    # A model that is new since the fit counts only where nobody has answered.
                    scores[:, task] += ~responses.answered[task] * _PRIOR_WEIGHT * np.log(chances).T
        return scores

    def state(self) -> Arrays:
        ids = json_array(self.model_ids)
        return {"model_ids": ids, "model_weights": self.weights, "model_centres": self.centres}

    @classmethod
    def restore(cls, state: Arrays) -> Trust:
        ids = tuple(json_value(state["model_ids"]))
        return cls(ids, state["model_weights"], state["model_centres"])


def learn_trust(
    responses: Responses, log_posterior: Callable[[Responses], FloatArray], log_prior: FloatArray
) -> Trust:
    """Learn from the crowd's (M, T) `log_posterior` of some tasks, and from their gold."""
    if responses.predictions is None or not len(responses.predictions.task):
        return Trust((), np.zeros(0), np.zeros((0, len(log_prior))))
    present = np.unique(responses.predictions.model).tolist()
    ids = tuple(sorted(responses.predictions.model_ids[d] for d in present))
    D, M = len(ids), len(log_prior)
    telling = responses.predicted & (responses.answered | (responses.gold != NO_GOLD))
    share = _MOST_CELLS / (D * M) / max(int(telling.sum()), 1)
    tasks = only_tasks(responses, telling & sample_by_id(responses, share))

    features, centres = np.zeros((D, M, tasks.task_count)), np.zeros((D, M))
    for d, id in enumerate(ids):
        task, chances = _of_model(tasks.predictions or responses.predictions, id)
        total = chances.sum(axis=0) + _PRIOR_TASKS * softmax(log_prior)
        centres[d] = np.log(total / total.sum())
        features[d][:, task] = (np.log(chances) - centres[d]).T
    crowd, gold = log_posterior(tasks), tasks.gold
    crowd[(gold != NO_GOLD) & (np.arange(M)[:, None] != gold)] = -np.inf
    return Trust(ids, _best_weights(features, crowd, log_prior[:, None]), centres)


def _best_weights(features: FloatArray, posterior: FloatArray, prior: FloatArray) -> FloatArray:
    """(D,): the weights of (D, M, T) features under which the answers are likeliest."""
    from scipy.optimize import minimize

    usual = np.full(len(features), _PRIOR_WEIGHT / len(features))

    def loss(weights: FloatArray) -> tuple[float, FloatArray]:
        added, away = np.einsum("d,dmt->mt", weights, features), (weights - usual) / _PRIOR_SPREAD
        after, before = posterior + added, prior + added
        likelihood = (logsumexp(after, axis=0) - logsumexp(before, axis=0)).sum()
        slope = np.einsum("dmt,mt->d", features, softmax(after) - softmax(before))
        return float(away @ away / 2 - likelihood), away / _PRIOR_SPREAD - slope

    bounds = [(_LEAST_WEIGHT, None)] * len(usual)
    best = minimize(loss, usual, jac=True, bounds=bounds, tol=1e-12).x
    return np.asarray(best).round(_DECIMALS)


def _of_model(given: Predictions, id: str) -> tuple[IntArray, FloatArray]:
    """One model's (P,) tasks, and its (P, M) chances with a little doubt."""
    rows = given.model == (given.model_ids.index(id) if id in given.model_ids else -1)
    chances = given.chances[rows].astype(float)
    return given.task[rows], chances * (1 - _DOUBT) + _DOUBT / chances.shape[1]
