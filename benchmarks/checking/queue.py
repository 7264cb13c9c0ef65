"""Reviewing from the queue, against only correcting the least sure labels."""

import numpy as np

from benchmarks.accuracy.printing import at_least, table
from benchmarks.checking.sets import SETS, crowds
from demur.core.checking.choosing import review_queue
from demur.core.data.responses import NO_GOLD
from tests.support.workers import with_reviews

ROUNDS = 5
LEAST_GAIN = {"crowds": 0.005, "hard-crowds": 0.04}


def next_tasks(crowd, responses, labels, count):
    """The head of the queue, among the tasks on which the truth can play the expert."""
    queue = review_queue(responses, labels, responses.task_count)
    return queue[crowd.truth[queue] != NO_GOLD][:count]


def figures(crowd):
    """The share right with no reviews, with a tenth corrected, and with a tenth reviewed."""
    budget, responses, labels = len(crowd.tasks) // 10, crowd.responses, crowd.labels
    least_sure = next_tasks(crowd, responses, labels, budget)
    corrected = (crowd.scored(labels, without=least_sure).credit.sum() + budget) / len(crowd.tasks)
    reviewed = np.zeros(0, dtype=int)
    for done in range(1, ROUNDS + 1):
        more = next_tasks(crowd, responses, labels, budget * done // ROUNDS - len(reviewed))
        reviewed = np.append(reviewed, more)
        responses = with_reviews(responses, crowd.truth, reviewed)
        labels = crowd.labelled(responses)
    learnt = crowd.scored(labels).accuracy
    return [crowd.scored(crowd.labels).accuracy, corrected, learnt, learnt - corrected]


def main():
    rows, met, gains = [], True, {}
    for folder in SETS:
        each = [[crowd.name, *figures(crowd)] for crowd in crowds() if crowd.folder == folder]
        rows += [*each, [f"mean of {folder}", *np.mean([row[1:] for row in each], axis=0)]]
        gains[folder] = rows[-1][-1]
    header = ["set", "no reviews", "least sure corrected", "reviewed from the queue", "gain"]
    table(f"A tenth of the tasks, in {ROUNDS} rounds", header, rows)
    for folder, least in LEAST_GAIN.items():
        met &= at_least(f"Mean gain in {folder}", gains[folder], least)
    return met & at_least("Least gain on a set", min(row[-1] for row in rows), -0.02)
