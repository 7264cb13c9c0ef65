"""Public crowds beside a classifier's predictions, against cleanlab's CROWDLAB."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.accuracy.real_crowds import load
from benchmarks.accuracy.scoring import by_demur, frame_of, judge
from demur.core.data.responses import Predictions
from tests.support.shared import shared_path

FOLDER = "hard-crowds"
SETS = ("labelme", "cifar10s", "movies3", "cebab-stars")
DRAWS = 10


@cache
def chances_of(name):
    scheme, responses, _ = load(name, FOLDER)
    frame = pd.read_csv(shared_path(f"{FOLDER}/{name}/predictions.csv"), index_col="task")
    chances = frame.loc[list(responses.task_ids), list(scheme.classes)].to_numpy()
    return chances / chances.sum(axis=1, keepdims=True)


def by_bayes(name, chances, rows=slice(None)):
    scheme, responses, truth = load(name, FOLDER)
    if chances is not None:
        tasks = np.arange(len(chances))
        given = Predictions(tasks, np.zeros_like(tasks), chances, ["model"])
        responses = replace(responses, predictions=given)
    return by_demur(scheme, responses.rows(rows), truth)


def by_crowdlab(name):
    from cleanlab.multiannotator import get_label_quality_multiannotator

    _, responses, truth = load(name, FOLDER)
    wide = frame_of(responses).pivot(index="task", columns="worker", values="label")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = get_label_quality_multiannotator(wide, chances_of(name)[wide.index], verbose=False)
    labels = chances_of(name).argmax(axis=1)
    labels[wide.index] = found["label_quality"]["consensus_label"]
    return float((labels == truth).mean())


def bad_models(name):
    """A random model, and one that is certain of a wrong class. Both are simulated."""
    (T, M), random = chances_of(name).shape, np.random.default_rng(0)
    wrong = (load(name, FOLDER)[2] + random.integers(1, M, T)) % M
    return random.dirichlet(np.full(M, 0.3), T), np.eye(M)[wrong]


def one_a_task(name, seed):
    """The rows of one response to each task, drawn at random."""
    task = load(name, FOLDER)[1].task
    order = np.random.default_rng(seed).permutation(len(task))
    return order[np.unique(task[order], return_index=True)[1]]


def figures(name):
    _, responses, truth = load(name, FOLDER)
    chances = chances_of(name)
    labels_only = np.eye(chances.shape[1])[chances.argmax(axis=1)]
    draws = [one_a_task(name, seed) for seed in range(DRAWS)]
    return [
        judge(chances, chances, responses, truth).accuracy,
        by_crowdlab(name),
        *(by_bayes(name, p).accuracy for p in (None, chances, labels_only, *bad_models(name))),
        *(np.mean([by_bayes(name, p, rows).accuracy for rows in draws]) for p in (None, chances)),
    ]


def report():
    found = np.array([figures(name) for name in SETS])
    measures = [
        *("the model alone", "CROWDLAB", "bayes alone", "bayes and the model"),
        *("bayes and the model's top class", "bayes and a random model"),
        *("bayes and a model that is sure and wrong", "one response a task"),
        "one response a task, and the model",
    ]
    rows = [[measure, *row, row.mean()] for measure, row in zip(measures, found.T, strict=True)]
    table("Predictions", ["", *SETS, "mean"], rows)
    _, _, alone, both, _, random, wrong, _, one = found.T
    return (
        at_least("Mean accuracy with the model", both.mean(), 0.770)
        & at_most("Most that a bad model costs", (alone - np.minimum(random, wrong)).max(), 0.005)
        & at_least("cifar10s, one response and the model", one[SETS.index("cifar10s")], 0.90)
    )
