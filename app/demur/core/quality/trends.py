"""Whether workers' grades rise and fall with the other workers'.

A harsh or lenient worker seldom gives the exact grade that the others do, so counts of matches
alone would take them for a guesser.
"""

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.quality.matches import known_classes


def grade_trends(scheme: Scheme, responses: Responses, place: IntArray, S: int) -> FloatArray:
    """(S,): the covariance, in standard deviations of what shuffling their grades would give.

    `place` is (R,): which of S workers gave each response, or -1. A grade is set beside the known
    one, or else the mean of the others to its task. Without an ordered microtask, all are 0.
    """
    known = known_classes(scheme, responses, responses.known)
    covariance, variance = np.zeros((2, S))
    for i in np.flatnonzero([microtask.ordered for microtask in scheme.microtasks]).tolist():
        rows = np.flatnonzero(responses.answers[:, i] >= 0)
        task, grade, truth = responses.task[rows], responses.answers[rows, i], known(i, rows)
        others = np.bincount(task)[task] - 1
        mean = (np.bincount(task, grade)[task] - grade) / np.maximum(others, 1)
        keep = (place[rows] >= 0) & ((others > 0) | (truth >= 0))
        worker, target = place[rows[keep]], np.where(truth >= 0, truth, mean)
        n = np.maximum(np.bincount(worker, minlength=S), 1)
        x, y = (v - (np.bincount(worker, v, S) / n)[worker] for v in (grade[keep], target[keep]))
        xy, xx, yy = (np.bincount(worker, product, S) for product in (x * y, x * x, y * y))
        covariance += xy
        variance += xx * yy / np.maximum(n - 1, 1)
    return np.asarray(covariance / np.sqrt(variance + 1e-9))
