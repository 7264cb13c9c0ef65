"""Whether answers agree within a task beyond chance, which is what marks a crowd's votes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray
from demur.formats.column import Column
from demur.formats.tables.column_stats import answer_word

CLEAR = 2.0
"""Standard errors above chance, from which agreement counts as evidence."""
_FEW_NUMBERS = 5  # A judgement. On a finer scale, equal answers are too rare to go by.


class Agreement(NamedTuple):
    pairs: int
    """The pairs of answers that share a group."""
    disputes: int
    """Those of them that differ."""
    kappa: float
    """0 at chance, and 1 where no pair differs."""
    z: float
    """How many standard errors `kappa` is above chance."""

    @property
    def varies(self) -> bool:
        # A known class has a few slips in a large file. One pair in 200 is a judgement.
        return 200 * self.disputes > self.pairs

    @property
    def strength(self) -> float:
        """`kappa`, shrunk towards 0 as far as few pairs leave it in doubt.

        Answers that never vary get a small constant, a judgement, as any fact about a task does so.
        """
        if self.pairs and not self.varies:
            return 0.1
        return max(self.kappa, 0) * self.z**2 / (self.z**2 + 4 * CLEAR**2)


def agreement(group: IntArray, answers: Column) -> Agreement:
    """Of the answers that have the same number in `group`. Gaps, skips and -1 do not count."""
    cells, rows = answers.factors()
    words, codes = _words(cells)
    given = (codes[rows] > 0) & (group >= 0)
    code = codes[rows][given] - 1
    found = _of_codes(group[given], code)
    if (
        len(words) > _FEW_NUMBERS
        and found.pairs
        and np.isfinite(values := Column(words).numbers()).all()
    ):
        halves = _of_codes(group[given], (values[code] > np.median(values[code])).astype(int))
        return found._replace(kappa=halves.kappa, z=halves.z) if halves.z > found.z else found
    return found


def agreements(
    answers: IntArray, group: IntArray, options: Sequence[Sequence[str]] = ()
) -> list[Agreement]:
    """For each column of (R, N) answers. Without its `options`, none are taken for numbers."""
    if not options:
        return [_of_codes(group[codes >= 0], codes[codes >= 0].astype(int)) for codes in answers.T]
    pairs = zip(options, answers.T, strict=True)
    return [agreement(group, Column(["", *words], codes.clip(-1) + 1)) for words, codes in pairs]


def worker_evidence(task: IntArray, worker: IntArray) -> float:
    """From 0 to 1: how plainly a column avoids repeating within a task, as workers do.

    A repeat cancels three that chance would have given, and eight are fair evidence: judgements.
    """
    shares = np.bincount(worker) / len(worker)
    by_chance = _pairs(task) * (shares @ shares)
    found = _pairs(task.astype(np.int64) * len(shares) + worker)
    return float(1 - np.exp(min(3 * found - float(by_chance), 0) / 8))


def _pairs(group: IntArray) -> int:
    sizes = np.unique(group, return_counts=True)[1]
    return int(sizes @ (sizes - 1)) // 2


def _words(cells: Sequence[str]) -> tuple[Sequence[str], IntArray]:
    """The distinct answers, and each cell's place among them from 1, or 0 if it is none."""
    words, codes = Column(["", *map(answer_word, cells)]).factors()
    return words[1:], codes[1:].astype(int)


def _of_codes(group: IntArray, code: IntArray) -> Agreement:
    others = np.bincount(group)[group] - 1
    if not (pairs := int(others.sum()) // 2):
        return Agreement(0, 0, 0.0, 0.0)
    shares = np.bincount(code) / len(code)
    same, chance = _pairs(group.astype(np.int64) * len(shares) + code), float(shares @ shares)
    if chance == 1:
        return Agreement(pairs, 0, 0.0, 0.0)
    # Less each answer's own share, so that a large group of a common answer is no evidence.
    excess = (same - others @ shares[code]) / pairs + chance
    kappa = float(excess / (1 - chance) + 1 / (len(code) - 1))
    variance = chance + chance**2 - 2 * float((shares**3).sum())
    return Agreement(pairs, pairs - same, kappa, kappa * (1 - chance) * (pairs / variance) ** 0.5)
