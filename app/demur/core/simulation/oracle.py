"""The Chair-Varshney rule, which needs each answer's true chance ρ of being right.

For yes/no microtasks it weighs an answer log(ρ / (1 − ρ)). It takes the likeliest class, so no
method that has to estimate ρ beats it on average.
"""

from __future__ import annotations

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.scheme import NOT_APPLICABLE, SKIP, Scheme

_NEVER_SURE = 1e-12


def chair_varshney(scheme: Scheme, answers: IntArray, rho: FloatArray) -> IntArray:
    """(T,): the likeliest class of each task, from (T, W, N) answers and their ρ."""
    T = len(answers)
    task = np.broadcast_to(np.arange(T)[:, None], answers.shape[:2])
    scores = np.zeros((T, len(scheme.classes)))
    for i, K in enumerate(scheme.option_counts.tolist()):
        given = answers[:, :, i] != SKIP
        chance = rho[:, :, i][given].astype(float).clip(_NEVER_SURE, 1 - _NEVER_SURE)
        # Log likelihoods against a guess, which is what a class that does not apply predicts.
        hit, miss = np.log(chance * K), np.log((1 - chance) * K / (K - 1))
        votes = np.bincount(task[given] * K + answers[:, :, i][given], hit - miss, T * K)
        by_option = votes.reshape(T, K) + np.bincount(task[given], miss, T)[:, None]
        right = scheme.code[:, i]
        scores += by_option[:, right] * (right != NOT_APPLICABLE)
    return np.asarray(scores.argmax(axis=1))
