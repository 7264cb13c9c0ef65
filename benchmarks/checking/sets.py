"""The one-question public crowds with at least 400 known classes."""

from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.scoring import Verdicts
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.labels import NO_LABEL, Labels
from tests.support.crowds import labels_of, real_crowd

SETS = {
    "crowds": (
        *("dogs", "entailment", "entities", "faces", "fingerprints-2011"),
        *("music", "products", "reviews", "web"),
    ),
    "hard-crowds": (
        *("affect5", "cebab-stars", "cifar10s", "framing-llm", "labelme"),
        *("llmjudge", "movies3", "news-events", "vision-stylized"),
    ),
}


class Crowd(NamedTuple):
    name: str
    folder: str
    scheme: Scheme
    responses: Responses
    truth: np.ndarray
    """NO_GOLD where it is unknown, or the crowd gave no label. Such tasks take no part."""
    labels: Labels
    """By `bayes`, without gold or reviews."""

    @property
    def tasks(self):
        return np.flatnonzero(self.truth != NO_GOLD)

    def labelled(self, responses):
        return labels_of(self.scheme, responses, "bayes")

    def scored(self, labels, without=()):
        tasks = np.setdiff1d(self.tasks, without)
        return Verdicts(1.0 * (labels.label == self.truth)[tasks], labels.confidence[tasks])


@cache
def crowds():
    found = []
    for folder, names in SETS.items():
        for name in names:
            scheme, responses, truth = real_crowd(name, folder)
            labels = labels_of(scheme, responses, "bayes")
            truth = np.where(labels.label == NO_LABEL, NO_GOLD, truth)
            found.append(Crowd(name, folder, scheme, responses, truth, labels))
    return found
