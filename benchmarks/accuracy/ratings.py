"""Ratings: the mean absolute error in grades, on public crowds and simulated ones."""

import numpy as np

from benchmarks.accuracy.printing import at_most, table
from benchmarks.accuracy.scoring import Verdicts
from demur.core.data.responses import NO_GOLD
from tests.support.crowds import labels_of
from tests.support.kinds import REAL_RATINGS, lower_median, raters, real_ratings, scale

HEADER = ["lower median", "bayes, unordered", "bayes", "right", "sure", "calibration error"]
SEEDS = range(4)
SIMULATED = {
    **{f"{K} grades": {"K": K} for K in (3, 5, 11, 101)},
    "7 grades, mostly low": {"K": 7, "shape": (1, 4)},
    "5 grades, nobody harsh or lenient": {"K": 5, "shift": 0},
    "5 grades, 30 tasks": {"K": 5, "tasks": 30},
    "5 grades, 4 tasks a worker": {"K": 5, "workers": 500},
}


def figures(scheme, responses, truth):
    known = truth != NO_GOLD
    labels = labels_of(scheme, responses, "bayes")
    unordered = labels_of(scale(len(scheme.classes), ordered=False), responses, "bayes")
    each = lower_median(responses), unordered.label, labels.label
    verdicts = Verdicts((labels.label == truth)[known], labels.confidence[known])
    errors = [np.abs(label - truth)[known].mean() for label in each]
    return [*errors, verdicts.accuracy, verdicts.confidence.mean(), verdicts.calibration_error]


def with_at_most(responses, most, seed):
    order = np.lexsort((np.random.default_rng(seed).random(len(responses)), responses.task))
    task = responses.task[order]
    return responses.rows(order[np.arange(len(task)) - np.searchsorted(task, task) < most])


def report():
    crowds = {name: real_ratings(name) for name in REAL_RATINGS}
    whole = np.array([figures(*crowd) for crowd in crowds.values()])
    cut = [
        figures(scheme, with_at_most(responses, 3, seed), truth)
        for scheme, responses, truth in crowds.values()
        for seed in SEEDS
    ]
    rows = [[name, *row] for name, row in zip(crowds, whole, strict=True)]
    rows += [["mean", *whole.mean(axis=0)], ["mean, 3 responses a task", *np.mean(cut, axis=0)]]
    table("Ratings", ["set", *HEADER], rows)
    median, _, bayes = whole.T[:3]
    return at_most("Mean absolute error", bayes.mean(), 0.42) & at_most(
        "Most error beyond the median's", (bayes - median).max(), 0.03
    )


def report_simulated():
    rows = []
    for name, crowd in SIMULATED.items():
        found = [figures(scale(crowd["K"]), *raters(**crowd, seed=seed)) for seed in SEEDS]
        rows.append([name, *np.mean(found, axis=0)])
    table("Simulated ratings", ["crowd", *HEADER], rows)
    return True
