"""Accuracy as the paper counts it: a tie, or no answer, is a random pick among the leaders."""

import numpy as np

from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings

_TASKS_PER_PART = 5_000


def accuracy_of_scores(made, score):
    """`score` maps some tasks' responses, and their positions, to (T, M) scores."""
    right, start = 0.0, 0
    for part in made.responses.in_parts(_TASKS_PER_PART):
        tasks = slice(start, start := start + part.task_count)
        scores = score(part, tasks)
        best = scores.max(axis=1, keepdims=True)
        leads = scores >= best - 1e-9 * np.maximum(np.abs(best), 1)
        right += (leads[np.arange(len(leads)), made.truth[tasks]] / leads.sum(axis=1)).sum()
    return right / len(made.truth)


def accuracy(made, method, **settings):
    model = fit_crowd(made.scheme, made.responses, FitSettings(method, **settings)).model
    return accuracy_of_scores(made, lambda part, _: model.decide(part).scores)
