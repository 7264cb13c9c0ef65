"""Agreement beyond chance among the answers to one microtask, by Krippendorff's alpha."""

from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray


class Agreement(NamedTuple):
    """Of the answers that share their task with another."""

    alpha: float | None
    """1 is full agreement, and 0 is chance. None where no disagreement is possible."""
    tasks: int
    pairs: int
    """Pairs of answers to the same task."""
    by_option: IntArray
    """The number of answers that gave each option."""

    @property
    def margin(self) -> float:
        """Two standard errors of alpha among guesses at yes or no. More options need less."""
        return float(2 / max(self.pairs, 1) ** 0.5)

    @property
    def other_answers(self) -> int:
        """The answers that are not the commonest. Alpha rests on these."""
        return int(self.by_option.sum() - self.by_option.max())


def measure_agreement(task: IntArray, column: IntArray) -> Agreement:
    """From each response's task and its answer, taken as nominal. Skips count as missing."""
    task, option = task[column >= 0], column[column >= 0]
    per_task = np.bincount(task)
    paired = per_task[task] >= 2
    task, option = task[paired].astype(np.int64), option[paired]
    by_option = np.bincount(option, minlength=1)
    n, K = len(task), len(by_option)
    cells, votes = np.unique(task * K + option, return_counts=True)
    W = per_task[cells // K]
    observed = (votes * (W - votes) / (W - 1)).sum()
    expected = (n**2 - np.square(by_option).sum()) / max(n - 1, 1)
    return Agreement(
        alpha=float(1 - observed / expected) if expected > 0 else None,
        tasks=int(np.count_nonzero(per_task >= 2)),
        pairs=int(per_task @ (per_task - 1)) // 2,
        by_option=by_option,
    )
