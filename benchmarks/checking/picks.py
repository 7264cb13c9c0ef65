"""What gold and reviews do to the other labels, however they were picked."""

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.checking.sets import crowds
from tests.support.crowds import labels_of
from tests.support.workers import with_gold, with_reviews

SIZES = (10, 30, 100, 400)
DRAWS = 3
KINDS = {"gold": with_gold, "reviews": with_reviews}
# The mean gain from the same random gold at 740ca7f, which took all gold at its word.
RELEASED_GAIN = 0.0443


def in_order(key):
    return lambda crowd, tasks, _seed: tasks[np.argsort(key(crowd)[tasks], kind="stable")]


def one_class(crowd, tasks, seed):
    classes = np.unique(crowd.truth[tasks])
    return tasks[crowd.truth[tasks] == classes[seed % len(classes)]]


def mistakes(crowd, tasks, _seed):
    return tasks[crowd.labels.label[tasks] != crowd.truth[tasks]]


def majoritys_mistakes(crowd, tasks, seed):
    labels = labels_of(crowd.scheme, crowd.responses, "majority")
    return mistakes(crowd._replace(labels=labels), tasks, seed)


def even_classes(crowd, tasks, _seed):
    truth = crowd.truth[tasks]
    place = (truth == np.unique(truth)[:, None]).cumsum(axis=1)
    return tasks[np.argsort(place[np.unique(truth, return_inverse=True)[1], np.arange(len(tasks))])]


def half_mistakes(crowd, tasks, seed):
    wrong = mistakes(crowd, tasks[::2], seed)
    return np.column_stack([wrong, tasks[1::2][: len(wrong)]]).ravel()


# Each puts shuffled tasks in the order in which it would hand them in.
PICKERS = {
    "the least sure": in_order(lambda crowd: crowd.labels.confidence),
    "the surest": in_order(lambda crowd: -crowd.labels.confidence),
    "one class": one_class,
    "the crowd's mistakes": mistakes,
    "at random": lambda _crowd, tasks, _seed: tasks,
}
# These have no target.
OTHER_PICKERS = {
    "the majority's mistakes": majoritys_mistakes,
    "as many of each class": even_classes,
    "half mistakes, half at random": half_mistakes,
}


def effect(crowd, picker, size, seed, hand_in):
    """The change in the other tasks' accuracy, and in its distance from their mean confidence."""
    shuffled = np.random.default_rng([seed, size]).permutation(crowd.tasks)
    picked = picker(crowd, shuffled, seed)[: min(size, len(shuffled) // 2)]
    labels = crowd.labelled(hand_in(crowd.responses, crowd.truth, picked))
    before, after = (crowd.scored(each, without=picked) for each in (crowd.labels, labels))
    gaps = [abs(each.confidence.mean() - each.accuracy) for each in (before, after)]
    return after.accuracy - before.accuracy, gaps[1] - gaps[0]


def effects(picker, kind):
    """A row for each set, size and draw. Gold and reviews get different draws."""
    seeds = range(DRAWS) if kind == "gold" else range(DRAWS, 2 * DRAWS)
    cases = ((crowd, size, seed) for crowd in crowds() for size in SIZES for seed in seeds)
    return np.array([effect(c, picker, size, seed, KINDS[kind]) for c, size, seed in cases])


def row_of(picker, kind):
    gain, further = effects((PICKERS | OTHER_PICKERS)[picker], kind).T
    return [picker, kind, gain.mean(), gain.min(), further.mean(), further.max()]


def main():
    rows = [row_of(picker, kind) for picker in PICKERS for kind in KINDS]
    others = [row_of(picker, "gold") for picker in OTHER_PICKERS]
    header = ["picked", "as", "mean gain", "worst", "confidence further off, mean", "worst"]
    table("The other tasks, with gold or reviews against without", header, [*rows, *others])
    [random_gain] = [row[2] for row in rows if row[:2] == ["at random", "gold"]]
    return (
        at_most("Worst loss of accuracy", -min(row[3] for row in rows), 0.03)
        & at_most("Furthest that confidence moves away", max(row[5] for row in rows), 0.05)
        & at_least("Mean gain from random gold", random_gain, RELEASED_GAIN)
    )
