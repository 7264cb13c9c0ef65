"""Public crowds with known truth. The truth only scores."""

from functools import cache

import numpy as np

from benchmarks.accuracy.printing import at_least, table
from benchmarks.accuracy.scoring import by_crowd_kit, by_demur
from tests.support.crowds import real_crowd

WITHOUT_SKIPS = (
    *("weather", "music", "reviews", "entities", "products"),
    *("faces", "birds", "dogs", "entailment", "web"),
)
WITH_SKIPS = ("screening", "fingerprints-2011", "fingerprints-2025", "fingerprint-triples", "news")
PEERS = {"crowd-kit majority": "MajorityVote", "crowd-kit Dawid-Skene": "DawidSkene"}

load = cache(real_crowd)


@cache
def verdicts(name, method, *collection):
    if method in PEERS:
        return by_crowd_kit(*load(name, *collection), PEERS[method])
    return by_demur(*load(name, *collection), method)


def accuracies(title, names, methods):
    """Print a table, and return a column of accuracies for each method."""
    figures = np.array([[verdicts(name, m).accuracy for m in methods] for name in names])
    rows = [[name, *row] for name, row in zip(names, figures.tolist(), strict=True)]
    table(title, ["set", *methods], [*rows, ["mean", *figures.mean(axis=0).tolist()]])
    return figures.T


def report_without_skips():
    majority, _, bayes = accuracies("Ten sets without skips", WITHOUT_SKIPS, [*PEERS, "bayes"])
    return (
        at_least("Mean accuracy", bayes.mean(), 0.850)
        & at_least("On entities", bayes[WITHOUT_SKIPS.index("entities")], 0.85, aim=True)
        & at_least("Least lead over majority", (bayes - majority).min(), -0.015, aim=True)
    )


def report_with_skips():
    methods = [*PEERS, "majority", "bayes"]
    *_, majority, bayes = accuracies("Five sets with skips", WITH_SKIPS, methods)
    lead = bayes - majority
    return at_least("Least lead over majority", lead.min(), -0.02) & at_least(
        "Mean lead over majority", lead.mean(), 0.001
    )
