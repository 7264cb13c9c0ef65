"""Workers' estimated accuracy, without gold, beside their accuracy as the truth marks it."""

import numpy as np

from benchmarks.accuracy.printing import table
from benchmarks.accuracy.real_crowds import WITHOUT_SKIPS, load
from demur.core.data.responses import NO_GOLD
from demur.core.quality import assess


def figures(name):
    scheme, responses, truth = load(name)
    known = responses.rows(truth[responses.task] != NO_GOLD)
    right = known.answers[:, 0] == scheme.code[truth[known.task], 0]
    marked = np.bincount(known.worker, right) / np.maximum(np.bincount(known.worker), 1)
    judged = [w for w in assess(scheme, responses).workers if w.enough_evidence]
    marked = marked[[responses.worker_ids.index(w.worker) for w in judged]]
    accuracy, low, high = np.array([(w.accuracy, *w.accuracy_interval) for w in judged]).T
    covered = (low <= marked) & (marked <= high)
    return np.mean(accuracy - marked), np.mean(np.abs(accuracy - marked)), covered.mean()


def report():
    rows = np.array([figures(name) for name in WITHOUT_SKIPS])
    header = ["over the ten sets", "bias", "mean error", "inside the 95% interval"]
    summaries = {"mean": rows.mean(axis=0), "lowest": rows.min(axis=0), "highest": rows.max(axis=0)}
    table("Workers' accuracy", header, [[name, *row] for name, row in summaries.items()])
    return True
