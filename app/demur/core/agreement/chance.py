"""Agreement beyond chance among the answers to one microtask, by Krippendorff's alpha."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme


class Agreement(NamedTuple):
    """Of the answers that share their task with another."""

    observed: float
    """Their disagreement within tasks."""
    expected: float
    """Their disagreement if they were shuffled among the tasks."""
    tasks: int
    pairs: int
    """Pairs of answers to the same task."""
    by_option: IntArray
    """The number of answers that gave each option."""

    @property
    def alpha(self) -> float | None:
        """1 is full agreement, and 0 is chance. None where no disagreement is possible."""
        return 1 - self.observed / self.expected if self.expected > 0 else None

    @property
    def margin(self) -> float:
        """Two standard errors of alpha among guesses at yes or no. More options need less."""
        return float(2 / max(self.pairs, 1) ** 0.5)

    @property
    def other_answers(self) -> int:
        """The answers that are not the commonest. Alpha rests on these."""
        return int(self.by_option.sum() - self.by_option.max())


def agreements(scheme: Scheme, responses: Responses) -> list[Agreement]:
    """The agreement on each of `scheme.microtasks`, in the form that suits it."""
    columns = zip(scheme.microtasks, responses.answers.T, strict=True)
    return [measure_agreement(responses.task, column, m.ordered) for m, column in columns]


def measure_agreement(task: IntArray, column: IntArray, ordered: bool = False) -> Agreement:
    """From each response's task and its answer. Skips count as missing.

    Two answers differ by 0 or 1 (the nominal form), or if `ordered` by the square of the gap
    between their mean ranks among all the answers (the ordinal form).
    """
    task, option = task[column >= 0], column[column >= 0]
    per_task = np.bincount(task)
    paired = per_task[task] >= 2
    task, option = task[paired].astype(np.int64), option[paired]
    by_option = np.bincount(option, minlength=1)
    n, K = len(task), len(by_option)
    if ordered:
        rank = (np.cumsum(by_option) - (by_option + n) / 2)[option]
        W = per_task[task]
        within = rank - np.bincount(task, rank)[task] / W
        observed = 2 * (within**2 * W / (W - 1)).sum()
        expected = 2 * n * (rank**2).sum() / max(n - 1, 1)
    else:
        cells, votes = np.unique(task * K + option, return_counts=True)
        W = per_task[cells // K]
        observed = (votes * (W - votes) / (W - 1)).sum()
        expected = (n**2 - np.square(by_option).sum()) / max(n - 1, 1)
    return Agreement(
        observed=float(observed),
        expected=float(expected),
        tasks=int(np.count_nonzero(per_task >= 2)),
        pairs=int(per_task @ (per_task - 1)) // 2,
        by_option=by_option,
    )


def pool_boxes(boxes: Sequence[Agreement]) -> Agreement:
    """The agreement on several tick boxes together, each against its own rate of ticks."""
    if len(boxes) == 1:
        return boxes[0]
    usual, other = np.sum([(box.by_option.max(), box.other_answers) for box in boxes], axis=0)
    return Agreement(
        observed=sum(box.observed for box in boxes),
        expected=sum(box.expected for box in boxes),
        tasks=max(box.tasks for box in boxes),
        pairs=max(box.pairs for box in boxes),
        by_option=np.array([usual, other]),
    )
