"""When tasks with many tick boxes finish, on simulated crowds: by certainty, and by confidence.

The crowd is fitted once, on five responses a task. Then each task takes responses until it is sure
enough, or has the default maximum.
"""

import numpy as np

from benchmarks.accuracy.printing import table
from demur.core.collection.certainty import certainty_of, trust_in
from demur.core.collection.stopping_rule import CollectionSettings
from demur.core.crowd.measuring import measure
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from tests.support.boxes import ticking

TASKS, RULE = 500, CollectionSettings()


def figures(boxes, ambiguous):
    """For each rule: the mean responses a task, and the share of tasks with every box right."""
    most = RULE.max_responses
    scheme, responses, truth = ticking(boxes, TASKS, most, most, ambiguous, seed=1)
    rank = np.arange(len(responses)) % most
    pilot = responses.rows(rank < 5)
    fit = fit_crowd(scheme, pilot, FitSettings("bayes"))
    trust = trust_in(scheme, measure(pilot, fit).crowd.accuracy, len(pilot))
    sureness, right = [], []
    for W in range(RULE.min_responses, most + 1):
        labels = label_tasks(fit, so_far := responses.rows(rank < W))
        sureness.append([certainty_of(fit, so_far, labels, trust), labels.confidence])
        right.append((labels.columns.label == truth).all(axis=1))
    stops = np.array(sureness) >= RULE.target_confidence
    stops[-1] = True
    for step in stops.argmax(axis=0):
        yield f"{RULE.min_responses + step.mean():.1f}"
        yield f"{np.array(right)[step, np.arange(TASKS)].mean():.0%}"


if __name__ == "__main__":
    header = ["boxes", "ambiguous", "responses", "all right", "by confidence", "all right"]
    rows = [[B, hard, *figures(B, hard)] for hard in (False, True) for B in (5, 20, 50)]
    table(f"Stopping by certainty, {TASKS} simulated tasks", header, rows)
