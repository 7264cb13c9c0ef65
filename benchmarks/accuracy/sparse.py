"""The ten sets with few responses a task, as a project has them while it is collecting."""

import numpy as np

from benchmarks.accuracy.printing import table
from benchmarks.accuracy.real_crowds import PEERS, WITHOUT_SKIPS, load, verdicts
from benchmarks.accuracy.scoring import by_crowd_kit, by_demur
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings

TARGET_CONFIDENCE = 0.95


def arrival_order(responses):
    """(R,): each response's place among its task's, in a random order."""
    order = np.lexsort((np.random.default_rng(0).random(len(responses)), responses.task))
    place, tasks = np.empty(len(responses), dtype=int), responses.task[order]
    place[order] = np.arange(len(order)) - np.searchsorted(tasks, tasks)
    return place


def cut_figures(name, per_task):
    scheme, responses, truth = load(name)
    few = responses.rows(arrival_order(responses) < per_task)
    peers = [by_crowd_kit(scheme, few, truth, peer) for peer in PEERS.values()]
    bayes = by_demur(scheme, few, truth)
    sure = bayes.confidence >= TARGET_CONFIDENCE
    accuracies = [method.accuracy for method in (*peers, bayes)]
    return [*accuracies, bayes.confidence.mean(), sure.mean(), (sure * bayes.credit).mean()]


def report_cut():
    rows = []
    for per_task in (1, 2, 3, 5):
        figures = [cut_figures(name, per_task) for name in WITHOUT_SKIPS]
        *means, sure, sure_and_right = np.mean(figures, axis=0).tolist()
        rows.append([per_task, *means, sure, sure_and_right / sure if sure else ""])
    sure = f"share at {TARGET_CONFIDENCE} or more"
    header = ["responses a task", *PEERS, "bayes", "its mean confidence", sure, "of those, right"]
    table("The ten sets, cut to a few responses a task", header, rows)
    return True


def collected(scheme, responses):
    """Buy one more response for each task short of the target, and refit, until none is left."""
    place, bought = arrival_order(responses), np.ones(responses.task_count, dtype=int)
    while True:
        so_far = responses.rows(place < bought[responses.task])
        labels = label_tasks(fit_crowd(scheme, so_far, FitSettings("bayes")), so_far)
        unsure = (labels.confidence < TARGET_CONFIDENCE) & (bought < responses.per_task)
        if not unsure.any():
            return so_far
        bought += unsure


def report_stopping():
    figures = []
    for name in WITHOUT_SKIPS:
        scheme, responses, truth = load(name)
        bought = collected(scheme, responses)
        early, whole = by_demur(scheme, bought, truth), verdicts(name, "bayes")
        figures.append([len(bought) / len(responses), early.accuracy, whole.accuracy])
    rows = [[name, *row] for name, row in zip(WITHOUT_SKIPS, figures, strict=True)]
    header = ["set", "share of responses bought", "accuracy", "accuracy with them all"]
    means = ["mean", *np.mean(figures, axis=0).tolist()]
    table(f"Stopping at a confidence of {TARGET_CONFIDENCE}", header, [*rows, means])
    return True
