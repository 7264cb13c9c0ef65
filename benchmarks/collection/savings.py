"""What stopping early saves and loses on public crowds. The truth only scores."""

import numpy as np

from benchmarks.accuracy.printing import at_most, table
from benchmarks.collection.replay import Replay
from demur.core.collection.stopping_rule import CollectionSettings
from demur.core.fitting.settings import default_method
from tests.support.crowds import labels_of, real_crowd, share_right

SETS = ("weather", "dogs", "entailment", "birds")
# These played no part in choosing the rule or its defaults, though `bayes` was developed on them.
HELD_OUT = ("music", "faces", "web", "fingerprint-triples")
ORDERS = 5


def figures(name):
    """The share of answers used, the accuracy with those and with all, and the loss."""
    scheme, recorded, truth = real_crowd(name)
    with_all = share_right(labels_of(scheme, recorded, default_method(scheme)), truth)
    replays = [Replay(scheme, recorded, CollectionSettings(), seed) for seed in range(ORDERS)]
    accuracy = float(np.mean([share_right(replay.run(), truth) for replay in replays]))
    used = float(np.mean([replay.given.mean() for replay in replays]))
    return used, accuracy, with_all, with_all - accuracy


def show(names):
    found = np.array([figures(name) for name in names])
    rows = [[name, *row] for name, row in zip(names, found.tolist(), strict=True)]
    header = ["set", "answers used", "accuracy", "with every answer", "loss"]
    title = f"Replayed with the default settings, mean of {ORDERS} orders"
    table(title, header, [*rows, ["mean", *found.mean(axis=0).tolist()]])
    return found.T


def report():
    used, _, _, loss = show(SETS)
    return at_most("Mean share used", used.mean(), 0.5) & at_most("Worst loss", loss.max(), 0.015)


def report_held_out():
    show(HELD_OUT)
    return True
