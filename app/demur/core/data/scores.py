"""From votes to a score for each class. Tables have a row a class and a column a task."""

from collections.abc import Callable, Iterator

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_APPLICABLE, SKIP, Scheme
from demur.core.data.votes import add_up, by_microtask

# Up to this many options a microtask, scores are one matrix product: see "product" in
# benchmarks/shortcuts.py. A judgement: the matrix grows with classes times options.
_FEW_OPTIONS = 8
# Round numbers that bound memory: a table of classes by rows; the patterns of answers that a
# scheme allows, and those that occur; and a table of patterns by tasks.
_CELLS_PER_CHUNK = 2**20
_LISTABLE_PATTERNS = 2**16
_FEW_PATTERNS = 256
_PATTERN_CELLS = 2**23


def per_class(
    scheme: Scheme, votes: FloatArray, match: FloatArray | float, miss: FloatArray | float
) -> FloatArray:
    """(M, T): `match` for each vote that fits a class, plus `miss` for each that contradicts it.

    Each is one number, or one a microtask. A microtask that does not apply adds nothing.
    """
    options, applies = scheme.option_counts, scheme.code != NOT_APPLICABLE
    matches, misses = applies * match, applies * miss
    if options.max() <= _FEW_OPTIONS:
        microtask = np.repeat(np.arange(len(options)), options)
        option = np.concatenate([np.arange(count) for count in options])
        fits = scheme.code[:, microtask] == option
        worth: FloatArray = np.where(fits, matches[:, microtask], misses[:, microtask])
        return worth @ votes

    total = np.zeros((len(scheme.classes), votes.shape[1]))
    for i, table in enumerate(by_microtask(scheme, votes)):
        fitting = table[scheme.code[:, i]]
        total += matches[:, [i]] * fitting + misses[:, [i]] * (table.sum(axis=0) - fitting)
    return total


def bitwise_scores(scheme: Scheme, votes: FloatArray) -> FloatArray:
    """(M, T): Σ c_i S_i, the weight of the votes for each class less the weight against it."""
    return per_class(scheme, votes, match=1.0, miss=-1.0)


def class_scores(scheme: Scheme, responses: Responses, weights: FloatArray) -> FloatArray:
    """(M, T): the weight of the responses that do not contradict each class."""
    rows = np.flatnonzero((weights > 0) & (responses.lengths > 0))

    def consistent(answers: IntArray) -> FloatArray:
        return np.where(contradictions(scheme, answers) == 0, 1.0, 0.0)

    return sum_by_task(scheme, responses, rows, consistent, weights[rows])


def contradictions(scheme: Scheme, answers: IntArray) -> IntArray:
    """(M, R): how many of each response's answers contradict each class."""
    count = np.zeros((len(scheme.classes), len(answers)), dtype=np.int8)
    for right, column in zip(scheme.code.T[:, :, None], answers.T.copy(), strict=True):
        count += (right != column) & (right != NOT_APPLICABLE) & (column >= 0)
    return count


def chunks(scheme: Scheme, rows: IntArray) -> Iterator[IntArray]:
    """The rows, few enough at a time for a table of classes by rows."""
    size = max(1, _CELLS_PER_CHUNK // len(scheme.classes))
    return (rows[start : start + size] for start in range(0, len(rows), size))


def sum_by_task(
    scheme: Scheme,
    responses: Responses,
    rows: IntArray,
    value: Callable[[IntArray], FloatArray],
    weights: FloatArray | None = None,
) -> FloatArray:
    """(M, T): the sum over each task's `rows` of `value`, which maps (P, N) answers to (M, P)."""
    task, answers = responses.task.take(rows), responses.answers.take(rows, axis=0)
    tasks = responses.task_count
    # Each distinct pattern of answers is valued once: see "patterns" in benchmarks/shortcuts.py.
    if listed := _patterns(scheme, answers, min(_FEW_PATTERNS, _PATTERN_CELLS // max(tasks, 1))):
        patterns, pattern = listed
        counts = add_up(pattern * tasks + task, (len(patterns), tasks), weights)
        sums: FloatArray = value(patterns) @ counts.astype(float, copy=False)
        return sums

    total = np.zeros((len(scheme.classes), tasks))
    for chunk in chunks(scheme, np.argsort(task)):
        values = value(answers[chunk]) * (1.0 if weights is None else weights[chunk])
        present, starts = np.unique(task[chunk], return_index=True)
        total[:, present] += np.add.reduceat(values, starts, axis=1)
    return total


def _patterns(scheme: Scheme, answers: IntArray, most: int) -> tuple[IntArray, IntArray] | None:
    """The distinct rows of answers and which one each row is, if there are few enough."""
    shape = (scheme.option_counts + 1).tolist()
    if np.prod(shape, dtype=float) > _LISTABLE_PATTERNS:
        return None
    code = np.zeros(len(answers), dtype=np.int32)
    for column, size in zip(answers.T, shape, strict=True):
        code *= size
        code += np.maximum(column, SKIP) - SKIP
    occurs = np.bincount(code) > 0
    if np.count_nonzero(occurs) > most:
        return None
    patterns = np.column_stack(np.unravel_index(np.flatnonzero(occurs), shape)) + SKIP
    return patterns, (np.cumsum(occurs) - 1).take(code)
