"""Plain counts of how often some workers' answers match a reference, with no model behind them.

Each count comes with two others: what guessing would match, and what the other workers would.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import Scheme

_NO_REFERENCE = -1
# Round numbers. Answers are alike if as many thirds of the other workers gave their reference. Each
# such group starts with two answers that match as often as guesses do.
_SUPPORT_STEPS = 3
_PRIOR_ANSWERS = 2.0

Reference = Callable[[int, IntArray], IntArray]
"""For a microtask, and the rows that answer it: the option to compare each with, or a negative."""


class Tally(NamedTuple):
    compared: float
    matched: float
    by_guessing: float
    """The matches to expect if the worker's answers were shuffled among their tasks."""
    by_others: float
    """The matches to expect of the other workers, on tasks as clear as these."""


class Matches(NamedTuple):
    """One worker's answers beside one reference."""

    overall: Tally
    telling: Tally
    """Only where the reference is not the worker's commonest answer."""
    variance: float
    """Of `overall.matched`, over those shuffles."""

    @property
    def excess(self) -> float:
        """The matches beyond guessing, in standard deviations."""
        return (self.overall.matched - self.overall.by_guessing) / math.sqrt(self.variance + 1e-9)


def known_classes(scheme: Scheme, responses: Responses, classes: IntArray) -> Reference:
    """The right answers under these (T,) classes, or without classes these (T, N) options."""

    def reference(i: int, rows: IntArray) -> IntArray:
        if scheme.per_microtask:
            return classes[:, i].take(responses.task[rows])
        known = classes[responses.task[rows]]
        return np.where(known == NO_GOLD, _NO_REFERENCE, scheme.code[known, i])

    return reference


def majority_of_others(responses: Responses, voters: BoolArray) -> Reference:
    """The commonest answer of the task's other responses in the (R,) mask. A tie gives none."""

    def reference(i: int, rows: IntArray) -> IntArray:
        task, option, votes_too = responses.task[rows], responses.answers[rows, i], voters[rows]
        leaders, votes = _leaders(task[votes_too], option[votes_too], responses.task_count)
        leaders = leaders[:, task]
        votes = votes[:, task] - ((leaders == option) & votes_too)
        alone = (votes == votes.max(axis=0)).sum(axis=0) == 1
        return np.where(alone, np.choose(votes.argmax(axis=0), leaders), _NO_REFERENCE)

    return reference


def _leaders(task: IntArray, option: IntArray, T: int) -> tuple[IntArray, IntArray]:
    """(3, T) each: the commonest options and their votes. Without one answer, no other can win."""
    K = int(option.max(initial=0)) + 1
    cells, counts = np.unique(task.astype(np.int64) * K + option, return_counts=True)
    order = np.lexsort((-counts, cells // K))
    (task, option), counts = np.divmod(cells[order], K), counts[order]
    rank = np.arange(len(task)) - np.searchsorted(task, task)
    top = rank < 3
    leaders, votes = np.full((3, T), _NO_REFERENCE, np.int16), np.zeros((3, T), np.int32)
    leaders[rank[top], task[top]], votes[rank[top], task[top]] = option[top], counts[top]
    return leaders, votes


def count_matches(
    responses: Responses, place: IntArray, S: int, reference: Reference
) -> list[Matches]:
    """For each of S workers. `place` is (R,): which of them gave each response, or -1."""
    sums = np.zeros((9, S))
    for i, column in enumerate(responses.answers.T):
        rows = np.flatnonzero(column >= 0)
        option, target, theirs = column[rows], reference(i, rows), place[rows] >= 0
        if (target[theirs] >= 0).any():
            hits, peers = _peers(responses.task[rows], option, target, theirs)
            sums += _sums(place[rows[theirs]], option[theirs], target[theirs], hits, peers, S)
    return [Matches(Tally(*s[:4]), Tally(*s[4:8]), s[8]) for s in sums.T.tolist()]


def _peers(
    task: IntArray, option: IntArray, target: IntArray, theirs: BoolArray
) -> tuple[IntArray, IntArray]:
    """For each of their answers: how many like it the other workers matched, and how many gave."""
    K = int(max(option.max(), target.max())) + 2
    task, target = task.astype(np.int64), target.clip(_NO_REFERENCE).astype(np.int64)
    match, peer = option == target, ~theirs
    # Support leaves out the answer itself and all of theirs, so that it means the same for both.
    backers = _occurrences(task * K + target, (task * K + option)[peer]) - (match & peer)
    voters = np.bincount(task[peer], minlength=task.max() + 1)[task] - peer
    support = np.where(voters > 0, 1 + _SUPPORT_STEPS * backers // np.maximum(voters, 1), 0)
    group = (target + 1) * (_SUPPORT_STEPS + 2) + support
    own = group[theirs]
    return np.bincount(group, match & peer)[own], np.bincount(group, peer)[own]


def _sums(
    worker: IntArray,
    option: IntArray,
    target: IntArray,
    hits: IntArray,
    peers: IntArray,
    S: int,
) -> FloatArray:
    """(9, S): the figures of `Matches` for one microtask."""
    K = int(max(option.max(), target.max())) + 1
    answers = np.bincount(worker, minlength=S)
    habits = worker.astype(np.int64) * K + option
    commonest = _leaders(worker, option, S)[0][0]
    compared = target >= 0
    worker, option, target = worker[compared], option[compared], target[compared]
    wanted, n = worker.astype(np.int64) * K + target, answers[worker]
    guess, share = _occurrences(wanted, habits) / n, _occurrences(wanted, wanted) / n
    others = (hits[compared] + _PRIOR_ANSWERS * guess) / (peers[compared] + _PRIOR_ANSWERS)
    figures = np.ones(len(worker)), option == target, guess, others
    overall = [np.bincount(worker, figure, S) for figure in figures]
    telling = [np.bincount(worker, f * (target != commonest[worker]), S) for f in figures]
    # The variance of the number of matches between two sequences when one is permuted.
    spread = answers * np.bincount(worker, guess * (1 - guess - share), S) + overall[2] ** 2
    return np.array([*overall, *telling, spread.clip(0) / np.maximum(answers - 1, 1)])


def _occurrences(values: IntArray, among: IntArray) -> IntArray:
    among = np.sort(among)
    return np.searchsorted(among, values, "right") - np.searchsorted(among, values)
