"""The questions to choose from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.scheme import NO, YES, Microtask, Scheme
from demur.core.errors import InvalidInput, TooLarge, quote

# Round numbers that bound the (M, M) and (M, Q) tables.
MOST_CLASSES = 1_024
MOST_QUESTIONS = 1_024

Choice = tuple[int, ...]
"""Positions of questions, in rising order."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """M classes against Q yes/no questions."""

    classes: tuple[str, ...]
    questions: tuple[str, ...]
    code: IntArray
    """(M, Q): YES, NO or NOT_APPLICABLE."""
    skip_rate: FloatArray
    """(Q,): NaN where it is not known."""
    error_rate: FloatArray
    """(Q,): the share of definitive answers that are wrong; NaN where it is not known."""

    def __post_init__(self) -> None:
        M, Q = self.code.shape
        if M < 2 or Q < 1:
            raise InvalidInput("A design needs at least two classes and one question.")
        if M > MOST_CLASSES or Q > MOST_QUESTIONS:
            raise TooLarge(
                f"There are {M:,} classes and {Q:,} questions. A design takes at most "
                f"{MOST_CLASSES:,} classes and {MOST_QUESTIONS:,} questions."
            )

    @cached_property
    def yes(self) -> FloatArray:
        return np.asarray(self.code == YES, dtype=float)

    @cached_property
    def no(self) -> FloatArray:
        return np.asarray(self.code == NO, dtype=float)

    def distance(self, lengths: FloatArray) -> FloatArray:
        """(M, M): the sum of (Q,) `lengths` over the questions that tell two classes apart."""
        used = np.flatnonzero(lengths)
        one_way = (self.yes[:, used] * lengths[used]) @ self.no[:, used].T
        return np.asarray(one_way + one_way.T)

    def unseparated(self, choice: Sequence[int]) -> BoolArray:
        """(M, M): the pairs of different classes that none of the questions tells apart."""
        apart = self.distance(np.bincount(np.array(choice, dtype=int)).astype(float)) > 0
        np.fill_diagonal(apart, True)
        return ~apart

    def separating(self, pairs: FloatArray | BoolArray) -> FloatArray:
        """(Q,): the sum of a symmetric (M, M) array over the pairs that each question separates."""
        return np.asarray((self.yes * (pairs @ self.no)).sum(axis=0))

    def refuse_unseparated(self) -> None:
        pairs = np.argwhere(np.triu(self.unseparated(range(len(self.questions)))))
        if len(pairs):
            named = [
                f"{quote(self.classes[a])} from {quote(self.classes[b])}" for a, b in pairs[:8]
            ]
            more = f", or {len(pairs) - 8:,} more pairs" if len(pairs) > 8 else ""
            raise InvalidInput(
                f"No question tells {', or '.join(named)}{more}. Add one that is yes for one and "
                "no for the other, or merge the two classes."
            )

    def scheme(self, choice: Choice) -> Scheme:
        return Scheme(self.classes, tuple(self._microtask(q) for q in choice))

    def _microtask(self, q: int) -> Microtask:
        name, right = self.questions[q], tuple(self.code[:, q].tolist())
        return Microtask(name, ("no", "yes"), right, True, name if name.endswith("?") else None)
