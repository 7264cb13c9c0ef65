"""What a fit learns from, and how much of it, so that its time and memory have a ceiling."""

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import ANONYMOUS, NO_GOLD, Responses
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.worker_models.confusion import truth_count
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN, KnownWorkers

# Round numbers. docs/explanation/bayes.md says what a fit gives up past each, and
# `benchmarks.accuracy` measures the time and memory that result.
_MOST_ANSWERS = 2**23
_MOST_TASK_CELLS = 2**22
_MOST_SOURCES = 2**21
_MOST_UNKNOWN_RESPONSES = 2**18
_MOST_UNKNOWN_CELLS = 2**21
_WIDEST_FOR_WHOLE_RESPONSES = 512
_FREE_CONFUSION_CELLS = 2**18
_MOST_CONFUSION_CELLS = 2**21
_MOST_DISTRACTOR_OPTIONS = 12
_MOST_DISTRACTOR_STEPS = 2**25
# Learning from more responses than these, in all and from each worker, gained under 0.002 on the
# simulated crowds of `benchmarks.accuracy --only speed`.
_PLENTY_OF_RESPONSES = 2**18
_PLENTY_PER_OPTION = 64
_LIGHT_SHARE = 0.05


def training_sample(
    scheme: Scheme, responses: Responses
) -> tuple[Responses, KnownWorkers, IntArray]:
    """The responses to learn from, the workers to tell apart, and each response's column."""
    most_workers = _MOST_SOURCES // (2 * len(scheme.microtasks))
    responses = _checkable(responses)
    room = min(_MOST_ANSWERS / max(responses.answers.size, 1), _share_needed(scheme, responses))
    kept = sample_with_gold(
        responses, min(room * responses.task_count, _MOST_TASK_CELLS / scheme.width)
    )
    responses = only_tasks(responses, kept)
    known_workers, column = KnownWorkers.select(responses, most_workers)

    # Unknown workers share a few parameters, so a sample of their responses is enough.
    most = _MOST_UNKNOWN_RESPONSES
    if judges_whole_responses(scheme):
        most = min(most, _MOST_UNKNOWN_CELLS // scheme.width)
    share = most / max(int((column == UNKNOWN).sum()), 1)
    if share >= 1:
        return responses, known_workers, column
    kept = sample_with_gold(responses, share * responses.task_count)
    responses = _checkable(responses.rows((column != UNKNOWN) | kept[responses.task]))
    return responses, *KnownWorkers.select(responses, most_workers)


def _share_needed(scheme: Scheme, responses: Responses) -> float:
    """The share of tasks that leaves plenty to learn all but the lightest workers from."""
    if len(responses) <= _PLENTY_OF_RESPONSES:
        return 1.0
    counts = np.sort(np.bincount(responses.worker - ANONYMOUS))
    light = counts[np.searchsorted(counts.cumsum(), _LIGHT_SHARE * len(responses))]
    needed = _PLENTY_PER_OPTION * int(scheme.option_counts.max())
    return max(needed / int(light), _PLENTY_OF_RESPONSES / len(responses))


def sample_with_gold(responses: Responses, count: float) -> BoolArray:
    """(T,): about `count` tasks, and as many again of the gold ones."""
    gold: BoolArray = responses.known != NO_GOLD
    sampled = sample_by_id(responses, count / max(responses.task_count, 1))
    return sampled | (gold & sample_by_id(responses, count / max(int(gold.sum()), 1)))


def judges_whole_responses(scheme: Scheme) -> bool:
    """Whether a fit applies the correction in `unknown_workers`."""
    return len(scheme.microtasks) > 1 and scheme.width <= _WIDEST_FOR_WHOLE_RESPONSES


def affords_confusion(scheme: Scheme, answers: Answers) -> bool:
    """Whether the matrices are small, or else few beside the answers that would fill them."""
    Z, N = truth_count(scheme), len(scheme.microtasks)
    cells = answers.option_count * Z * answers.source_count
    room = np.clip(len(answers), _FREE_CONFUSION_CELLS, _MOST_CONFUSION_CELLS)
    # Every microtask is padded to the widest, which must not multiply the size of a task.
    return bool(cells <= room and 4 * scheme.width >= Z * N)


def affords_distractors(scheme: Scheme, answers: Answers) -> bool:
    K, cells = answers.option_count, len(scheme.microtasks) * answers.task_count
    steps = K * truth_count(scheme) * (len(answers) + 4 * cells)
    return K <= _MOST_DISTRACTOR_OPTIONS and steps <= _MOST_DISTRACTOR_STEPS


def _checkable(responses: Responses) -> Responses:
    """The tasks on which a response can be compared with another, or with gold."""
    return only_tasks(responses, responses.per_task + (responses.known != NO_GOLD) >= 2)
