"""From a model's scores to labels: ties, tasks without answers, gold and reviews."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import tiebreak
from demur.core.fitting.fit import Fit

# Runs and the task index store positions in this list, so it only grows at its end.
Status = Literal["decided", "tie", "no_answers", "gold", "reviewed"]
STATUSES: tuple[Status, ...] = get_args(Status)
DECIDED, TIE, NO_ANSWERS, GOLD, REVIEWED = range(len(STATUSES))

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
    """(T,): a class's position, or NO_LABEL."""
    confidence: FloatArray
    """(T,): the estimated chance that the label is right; NaN where there is none."""
    status: IntArray
    """(T,): a position in STATUSES."""
    strategy: IntArray
    """(T,): a position in STRATEGIES, or NO_STRATEGY."""
    responses: IntArray
    """(T,): the number of responses counted."""


def label_tasks(fit: Fit, responses: Responses) -> Labels:
    """Label any number of tasks, in bounded memory."""
    parts = [label_with_probabilities(fit, part)[0] for part in parts_for(fit, responses)]
    return Labels(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Labels)))


def parts_for(fit: Fit, responses: Responses, most_tasks: int = 2**18) -> Iterator[Responses]:
    """The responses in parts small enough for a column for each class and each option."""
    return responses.in_parts(max(1, min(most_tasks, _CELLS_PER_PART // fit.scheme.width)))


def label_with_probabilities(fit: Fit, responses: Responses) -> tuple[Labels, FloatArray]:
    """The labels, and the (T, M) chance of each class."""
    decision = fit.model.decide(responses)
    tasks, answered = np.arange(responses.task_count), responses.answered

    label = decision.scores.argmax(axis=1)
    best = decision.scores[tasks, label][:, None]
    leaders = decision.scores >= best - _TIE_TOLERANCE * np.maximum(np.abs(best), 1.0)
    tied = np.flatnonzero(answered & (np.count_nonzero(leaders, axis=1) > 1))
    draws = tiebreak([responses.task_ids[task] for task in tied.tolist()])
    rank = leaders[tied].cumsum(axis=1)
    label[tied] = (rank > (draws % rank[:, -1])[:, None]).argmax(axis=1)

    status = np.where(answered, DECIDED, NO_ANSWERS).astype(np.int8)
    status[tied] = TIE
    label[~answered] = NO_LABEL

    probabilities = decision.probabilities.round(DECIMALS)
    np.minimum(probabilities, MOST_CONFIDENCE, out=probabilities)
    known = np.flatnonzero(responses.known != NO_GOLD)
    label[known] = responses.known[known]
    status[known] = np.where(responses.gold[known] == NO_GOLD, REVIEWED, GOLD)
    probabilities[known] = 0.0
    probabilities[known, label[known]] = 1.0

    confidence = np.where(label == NO_LABEL, np.nan, probabilities[tasks, label])
    labels = Labels(
        label.astype(np.int16), confidence, status, decision.strategy, responses.per_task
    )
    return labels, probabilities
