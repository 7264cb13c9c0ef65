"""What a fit learns from, and how much of it, so that its time and memory have a ceiling."""

from __future__ import annotations

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.known_workers import CROWD, KnownWorkers
from demur.core.methods.bayes.worker_models.confusion import truth_count

_MOST_ANSWERS = 2**23
_MOST_TASK_CELLS = 2**22
_MOST_SOURCES = 2**21
_MOST_STRANGERS = 2**18
_MOST_STRANGER_CELLS = 2**21
_WIDEST_FOR_STRANGERS = 512
_FREE_CONFUSION_CELLS = 2**18
_MOST_CONFUSION_CELLS = 2**21
_MOST_LURES = 12
_MOST_LURE_STEPS = 2**25


def lessons(scheme: Scheme, responses: Responses) -> tuple[Responses, KnownWorkers, IntArray]:
    """The responses to learn from, the workers to tell apart, and each response's column."""
    most_workers = _MOST_SOURCES // (2 * len(scheme.microtasks))
    responses = _checkable(responses)
    room = _MOST_ANSWERS / max(responses.answers.size, 1)
    kept = some_tasks(responses, min(room * responses.task_count, _MOST_TASK_CELLS / scheme.width))
    responses = only_tasks(responses, kept)
    roster, column = KnownWorkers.enrol(responses, most_workers)

    # Strangers share a few parameters, which a sample of them settles.
    most = _MOST_STRANGERS
    if judges_whole_responses(scheme):
        most = min(most, _MOST_STRANGER_CELLS // scheme.width)
    share = most / max(int((column == CROWD).sum()), 1)
    if share >= 1:
        return responses, roster, column
    kept = some_tasks(responses, share * responses.task_count)
    responses = _checkable(responses.rows((column != CROWD) | kept[responses.task]))
    return responses, *KnownWorkers.enrol(responses, most_workers)


def some_tasks(responses: Responses, count: float) -> BoolArray:
    """(T,): about `count` tasks, and as many again of the gold ones."""
    gold: BoolArray = responses.gold != NO_GOLD
    sampled = sample_by_id(responses, count / max(responses.task_count, 1))
    return sampled | (gold & sample_by_id(responses, count / max(int(gold.sum()), 1)))


def judges_whole_responses(scheme: Scheme) -> bool:
    return len(scheme.microtasks) > 1 and scheme.width <= _WIDEST_FOR_STRANGERS


def affords_confusion(scheme: Scheme, answers: Answers) -> bool:
    """Whether the matrices are small, or else few beside the answers that would fill them."""
    Z, N = truth_count(scheme), len(scheme.microtasks)
    cells = answers.option_count * Z * answers.source_count
    room = np.clip(len(answers), _FREE_CONFUSION_CELLS, _MOST_CONFUSION_CELLS)
    # Every microtask is padded to the widest, which must not multiply the size of a task.
    return bool(cells <= room and 4 * scheme.width >= Z * N)


def affords_lures(scheme: Scheme, answers: Answers) -> bool:
    K, cells = answers.option_count, len(scheme.microtasks) * answers.task_count
    steps = K * truth_count(scheme) * (len(answers) + 4 * cells)
    return K <= _MOST_LURES and steps <= _MOST_LURE_STEPS


def _checkable(responses: Responses) -> Responses:
    """The tasks on which a response can be held against another, or against gold."""
    return only_tasks(responses, responses.per_task + (responses.gold != NO_GOLD) >= 2)
