"""The link between classes and truths.

A microtask's *truth* is its right option, or that it does not apply. A class fixes the truth of
every microtask. Worker models reason about truths, and labels are classes.
"""

import numpy as np
from scipy import sparse

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.scheme import NOT_APPLICABLE, Scheme


class TruthIndex:
    """Numbers every truth of every microtask as a row, and maps between rows and classes."""

    def __init__(self, scheme: Scheme, widths: IntArray | None = None) -> None:
        """Each microtask gets `widths` rows, by default K + 1. The last is "does not apply"."""
        self.widths = widths = scheme.option_counts + 1 if widths is None else widths
        self.starts = np.cumsum(widths) - widths
        self.count = int(widths.sum())
        rows = self.starts + np.where(scheme.code == NOT_APPLICABLE, widths - 1, scheme.code)
        M, N = rows.shape
        cells = np.ones(M * N), rows.ravel(), np.arange(M + 1) * N
        self._of_class = sparse.csr_array(cells, shape=(M, self.count))
        self._classes_of = self._of_class.T.tocsr()

    def rows_of(self, i: int) -> slice:
        return slice(self.starts[i], self.starts[i] + self.widths[i])

    def class_scores(self, evidence: FloatArray) -> FloatArray:
        """(M, T): for each class, the sum of its rows of the (rows, T) evidence."""
        return np.asarray(self._of_class @ evidence)

    def row_chances(self, posterior: FloatArray) -> FloatArray:
        """(rows, T): the chance that each row is true, from the (M, T) chance of each class."""
        return np.asarray(self._classes_of @ posterior)


def softmax(scores: FloatArray) -> FloatArray:
    """Chances along the first axis."""
    chances: FloatArray = scores - scores.max(axis=0)
    np.exp(chances, out=chances)
    chances /= chances.sum(axis=0)
    return chances
