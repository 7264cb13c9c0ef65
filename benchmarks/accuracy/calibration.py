"""Whether confidence is the chance of being right: on whole sets, and on few answers a task."""

from dataclasses import replace

import numpy as np

from benchmarks.accuracy.printing import at_most, table
from benchmarks.accuracy.real_crowds import PEERS, WITHOUT_SKIPS, load, verdicts
from benchmarks.accuracy.scoring import by_crowd_kit, by_demur
from demur.core.responses import NO_GOLD

MOST_GOLD = 100
DRAWS = 5
TARGET_CONFIDENCE = 0.95


def with_gold(responses, truth, seed):
    known = np.flatnonzero(truth != NO_GOLD)
    chosen = np.random.default_rng(seed).permutation(known)[: min(MOST_GOLD, len(known) // 2)]
    gold = np.full_like(responses.gold, NO_GOLD)
    gold[chosen] = truth[chosen]
    return replace(responses, gold=gold)


def gold_figures(name):
    """The calibration error and the accuracy on the other tasks, over several draws of gold."""
    scheme, responses, truth = load(name)
    draws = [by_demur(scheme, with_gold(responses, truth, seed), truth) for seed in range(DRAWS)]
    return np.mean([(draw.calibration_error, draw.accuracy) for draw in draws], axis=0).tolist()


def report():
    methods = [*PEERS, "bayes"]
    figures = [
        [*(verdicts(name, m).calibration_error for m in methods), *gold_figures(name)]
        for name in WITHOUT_SKIPS
    ]
    means = np.mean(figures, axis=0).tolist()
    rows = [[name, *row] for name, row in zip(WITHOUT_SKIPS, figures, strict=True)]
    header = ["set", *methods, "bayes with gold", "its accuracy with gold"]
    table("Calibration error", header, [*rows, ["mean", *means]])
    return at_most("Mean without gold", means[2], 0.07) & at_most("Mean with gold", means[3], 0.05)


def arrival_order(responses, seed):
    """(R,): each response's place among its task's, in a random order."""
    order = np.lexsort((np.random.default_rng(seed).random(len(responses)), responses.task))
    place = np.empty(len(responses), dtype=int)
    place[order] = np.arange(len(order)) - np.searchsorted(*[responses.task[order]] * 2)
    return place


def sparse_figures(name, per_task):
    scheme, responses, truth = load(name)
    few = responses.rows(arrival_order(responses, seed=0) < per_task)
    peers = [by_crowd_kit(scheme, few, truth, peer) for peer in PEERS.values()]
    bayes = by_demur(scheme, few, truth)
    sure = bayes.confidence >= TARGET_CONFIDENCE
    accuracies = [method.accuracy for method in (*peers, bayes)]
    return [*accuracies, bayes.confidence.mean(), sure.mean(), (sure * bayes.credit).mean()]


def report_sparse():
    rows = []
    for per_task in (1, 2, 3, 5):
        figures = [sparse_figures(name, per_task) for name in WITHOUT_SKIPS]
        *means, sure, sure_and_right = np.mean(figures, axis=0).tolist()
        rows.append([per_task, *means, sure, sure_and_right / sure if sure else ""])
    sure = f"share at {TARGET_CONFIDENCE} or more"
    header = ["responses a task", *PEERS, "bayes", "its mean confidence", sure, "of those, right"]
    table("The ten sets, cut to a few responses a task", header, rows)
    return True
