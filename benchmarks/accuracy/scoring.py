"""Each method's chances for each class, and their scores against the truth."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from demur.core.data.responses import NO_GOLD
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings

_BINS = 10


class Verdicts(NamedTuple):
    """For each task with a known class that was not given as gold."""

    credit: np.ndarray
    """1 if right and 0 if wrong. A tie earns what a random pick among the leaders would."""
    confidence: np.ndarray

    @property
    def accuracy(self):
        return float(self.credit.mean())

    @property
    def calibration_error(self):
        """The mean gap between confidence and being right, over ten bins of confidence."""
        bins = np.minimum(self.confidence * _BINS, _BINS - 1).astype(int)
        return float(np.abs(np.bincount(bins, self.confidence - self.credit)).sum() / len(bins))


def judge(scores, probabilities, responses, truth):
    tasks = np.flatnonzero((truth != NO_GOLD) & (responses.gold == NO_GOLD))
    scores, rows = scores[tasks], np.arange(len(tasks))
    # Demur gives no label where nobody answered, and crowd-kit cannot. All get a guess's credit.
    answered = np.bincount(responses.task, responses.lengths, responses.task_count)[tasks] > 0
    best = scores.max(axis=1, keepdims=True)
    leads = (scores >= best - 1e-9 * np.maximum(np.abs(best), 1)) | ~answered[:, None]
    credit = leads[rows, truth[tasks]] / leads.sum(axis=1)
    return Verdicts(credit, (probabilities[tasks] * leads).sum(axis=1) / leads.sum(axis=1))


def by_demur(scheme, responses, truth, method="bayes"):
    decision = fit_crowd(scheme, responses, FitSettings(method)).model.decide(responses)
    return judge(decision.scores, decision.probabilities, responses, truth)


def by_crowd_kit(scheme, responses, truth, method):
    """crowd-kit knows one question and no skips, so it gets each microtask's definitive answers."""
    chances = np.ones((responses.task_count, len(scheme.classes)))
    for i, K in enumerate(scheme.option_counts):
        by_option = crowd_kit_chances(method, frame_of(responses, i))
        by_option = by_option.reindex(columns=range(K), fill_value=0.0)
        by_option = by_option.reindex(range(responses.task_count), fill_value=1 / K)
        chances *= by_option.to_numpy()[:, scheme.code[:, i]]
    chances /= chances.sum(axis=1, keepdims=True)
    return judge(chances, chances, responses, truth)


def frame_of(responses, microtask=0):
    label = responses.answers[:, microtask]
    frame = pd.DataFrame({"task": responses.task, "worker": responses.worker, "label": label})
    return frame[label >= 0].astype(int)


def crowd_kit_chances(method, frame):
    """A frame of tasks by options, from a class in `crowdkit.aggregation` with its defaults."""
    from crowdkit import aggregation

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(aggregation, method)().fit_predict_proba(frame)
