"""From a model's scores to labels: ties, tasks without answers, gold and reviews."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.data.parts import by_column, ruled_out
from demur.core.data.ratings import mean_grade
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import tiebreak
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit
from demur.core.fitting.model import NO_STRATEGY

# Runs and the task index store positions in this list, so it only grows at its end.
Status = Literal["decided", "tie", "no_answers", "gold", "reviewed", "partial", "predicted"]
STATUSES: tuple[Status, ...] = get_args(Status)
DECIDED, TIE, NO_ANSWERS, GOLD, REVIEWED, PARTIAL, PREDICTED = range(len(STATUSES))
RULED_OUT = -1
"""The status of a column behind a branch that the task's labels do not take."""

NO_LABEL = -1

# Sums of the same weights in another order differ in their last bits. Neither a tie nor a
# reported figure may depend on that.
_TIE_TOLERANCE = 1e-9
DECIMALS = 6
# Only gold and reviews are certain, so a target confidence of 1 is never reached.
MOST_CONFIDENCE = 0.999999
# A round number that bounds memory.
_CELLS_PER_PART = 2**21


@dataclass(frozen=True, eq=False)
class Labels:
    """A label for each of T tasks, in the order of `Responses.task_ids`."""

    label: IntArray
    """(T,): a class's position, or NO_LABEL. Without classes it is 0 or NO_LABEL."""
    confidence: FloatArray
    """(T,): the estimated chance that the label is right; NaN where there is none."""
    status: IntArray
    """(T,): a position in STATUSES."""
    strategy: IntArray
    """(T,): a position in STRATEGIES, or NO_STRATEGY."""
    responses: IntArray
    """(T,): the number of responses counted."""
    mean: FloatArray
    """(T,): the expected grade of a rating, and else NaN."""
    columns: Labels | None = None
    """Without classes: each column's own labels, as (T, N) tables. A status may be RULED_OUT."""

    def arrays(self) -> dict[str, Any]:
        """The fields by name, for `from_arrays`."""
        own = {name: getattr(self, name) for name in _ARRAYS}
        columns = self.columns.arrays() if self.columns else {}
        return own | {f"columns.{name}": array for name, array in columns.items()}

    @staticmethod
    def from_arrays(arrays: Arrays, prefix: str = "") -> Labels:
        # A run from a release without ratings has no means.
        found = {f"{prefix}mean": np.full(len(arrays["label"]), np.nan), **arrays}
        has_columns = f"{prefix}columns.label" in arrays
        columns = Labels.from_arrays(arrays, "columns.") if has_columns else None
        return Labels(**{name: found[prefix + name] for name in _ARRAYS}, columns=columns)


_ARRAYS = ("label", "confidence", "status", "strategy", "responses", "mean")


def label_tasks(fit: Fit, responses: Responses) -> Labels:
    """Label any number of tasks, in bounded memory."""
    parts = [label_with_probabilities(fit, part)[0] for part in parts_for(fit, responses)]
    return _stacked(parts, np.concatenate)


def _stacked(many: Sequence[Labels], stack: Callable[[list[Any]], Any]) -> Labels:
    tables = [labels.arrays() for labels in many]
    return Labels.from_arrays({name: stack([t[name] for t in tables]) for name in tables[0]})


def parts_for(fit: Fit, responses: Responses, most_tasks: int = 2**18) -> Iterator[Responses]:
    """The responses in parts small enough for a column for each class and each option."""
    return responses.in_parts(max(1, min(most_tasks, _CELLS_PER_PART // fit.scheme.width)))


def label_with_probabilities(fit: Fit, responses: Responses) -> tuple[Labels, FloatArray]:
    """The labels, and the (T, M) chance of each class, or (T, ΣK) of each column's options."""
    if fit.scheme.per_microtask:
        columns = map(label_with_probabilities, fit.columns, by_column(fit.scheme, responses))
        each, chances = zip(*columns, strict=True)
        return _joined(fit.scheme, _stacked(each, np.column_stack), responses), np.hstack(chances)

    decision = fit.model.decide(responses)
    tasks, answered = np.arange(responses.task_count), responses.answered | responses.predicted

    label = decision.scores.argmax(axis=1)
    best = decision.scores[tasks, label][:, None]
    leaders = decision.scores >= best - _TIE_TOLERANCE * np.maximum(np.abs(best), 1.0)
    tied = np.flatnonzero(answered & (np.count_nonzero(leaders, axis=1) > 1))
    draws = tiebreak([responses.task_ids[task] for task in tied.tolist()])
    rank = leaders[tied].cumsum(axis=1)
    label[tied] = (rank > (draws % rank[:, -1])[:, None]).argmax(axis=1)

    status = np.where(answered, DECIDED, NO_ANSWERS).astype(np.int8)
    status[tied] = TIE
    status[_is_unsettled(fit.scheme, responses, label)] = TIE
    status[answered & ~responses.answered] = PREDICTED
    label[~answered] = NO_LABEL

    probabilities = decision.probabilities.round(DECIMALS)
    np.minimum(probabilities, MOST_CONFIDENCE, out=probabilities)
    known = np.flatnonzero(responses.known != NO_GOLD)
    label[known] = responses.known[known]
    status[known] = np.where(responses.gold[known] == NO_GOLD, REVIEWED, GOLD)
    probabilities[known] = 0.0
    probabilities[known, label[known]] = 1.0

    confidence = np.where(label == NO_LABEL, np.nan, probabilities[tasks, label])
    mean = np.full(len(label), np.nan)
    if fit.scheme.is_rating:
        mean[label != NO_LABEL] = mean_grade(fit.scheme, probabilities[label != NO_LABEL].T)
    counts, mean = responses.per_task, mean.round(DECIMALS)
    labels = Labels(label.astype(np.int16), confidence, status, decision.strategy, counts, mean)
    return labels, probabilities


def _is_unsettled(scheme: Scheme, responses: Responses, label: IntArray) -> IntArray:
    """The tasks whose label differs from another class only in microtasks that nobody answered."""
    if len(scheme.microtasks) < 2:
        return np.empty(0, dtype=int)
    is_answered = np.zeros((len(scheme.microtasks), responses.task_count), dtype=bool)
    for seen, answers in zip(is_answered, responses.answers.T, strict=True):
        seen[responses.task[answers >= 0]] = True
    tasks = np.flatnonzero(responses.answered & ~responses.predicted & ~is_answered.all(axis=0))
    is_alike = np.ones((len(tasks), len(scheme.classes)), dtype=bool)
    for seen, code in zip(is_answered[:, tasks], scheme.code.T, strict=True):
        is_alike &= (code == code[label[tasks], None]) | ~seen[:, None]
    return tasks.compress(is_alike.sum(axis=1) > 1)


def _joined(scheme: Scheme, columns: Labels, responses: Responses) -> Labels:
    """Each task's label from its columns', which lose those that a branch rules out."""
    out = ruled_out(scheme, columns.label)
    columns.label[out], columns.status[out] = NO_LABEL, RULED_OUT
    columns.confidence[out] = columns.mean[out] = np.nan
    status, confidence = summarise(columns.status, columns.confidence)
    return Labels(
        label=np.where(status == NO_ANSWERS, NO_LABEL, 0).astype(np.int16),
        confidence=confidence,
        status=status,
        strategy=np.full(len(status), NO_STRATEGY, dtype=np.int8),
        responses=responses.per_task,
        mean=columns.mean[:, 0] if scheme.is_rating else np.full(len(status), np.nan),
        columns=columns,
    )


def summarise(status: IntArray, confidence: FloatArray) -> tuple[IntArray, FloatArray]:
    """The (T,) status and confidence of some columns together, from their (T, n) tables.

    The confidence is the chance that all of their labels are right, were their errors independent.
    """

    def only(*statuses: int) -> Any:
        return np.isin(status, (RULED_OUT, *statuses)).all(axis=1)

    cases = {
        RULED_OUT: only(),
        NO_ANSWERS: only(NO_ANSWERS),
        PARTIAL: (status == NO_ANSWERS).any(axis=1),
        GOLD: only(GOLD),
        REVIEWED: only(GOLD, REVIEWED),
        TIE: (status == TIE).any(axis=1),
    }
    joint = np.select(list(cases.values()), list(cases), DECIDED).astype(np.int8)
    product = np.minimum(np.nanprod(confidence, axis=1).round(DECIMALS), MOST_CONFIDENCE)
    return joint, np.select([only(NO_ANSWERS), only(GOLD, REVIEWED)], [np.nan, 1.0], product)
