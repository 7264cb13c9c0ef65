"""Which tasks to give an expert."""

import numpy as np

from demur.core import limits
from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import UNREVIEWED, Responses
from demur.core.errors import InvalidInput
from demur.core.fitting.labels import DECIDED, GOLD, PARTIAL, TIE, Labels

# What a file of labels gains after an audit: the labels that it drew from, as they were then.
AUDITED_COLUMNS: dict[str, type] = {
    "audited_label": str,
    "audited_confidence": float,
    "certified": bool,
}


def review_queue(responses: Responses, labels: Labels, count: int) -> IntArray:
    """Where a verdict is worth most: tasks that everybody skipped, partial ones, then the rest.

    The least sure come first, and equals in order of id. Tasks that nobody has seen yet are left to
    the crowd.
    """
    wanted = (labels.status != GOLD) & (labels.responses > 0)
    if responses.reviews is not None:
        verdict = responses.reviews.verdict
        wanted &= (verdict if verdict.ndim == 1 else verdict[:, 0]) == UNREVIEWED
    tasks = np.flatnonzero(wanted)
    confidence = np.nan_to_num(labels.confidence, nan=-2.0) - (labels.status == PARTIAL)
    if len(tasks) > count:
        tasks = tasks[confidence[tasks] <= np.partition(confidence[tasks], count)[count]]
    order = sorted(tasks.tolist(), key=lambda task: (confidence[task], responses.task_ids[task]))
    return np.array(order[:count], dtype=np.intp)


def auditable(labels: Labels) -> BoolArray:
    """(T,): the tasks that the crowd labelled in full, and nobody has settled."""
    return np.isin(labels.status, (DECIDED, TIE))


def draw_audit(labels: Labels, size: int, seed: int | None = None) -> IntArray:
    """A uniform draw of auditable tasks, in random order. Without a seed, nobody can foresee it."""
    limits.check_count(size, "size", 1, limits.AUDIT)
    tasks = np.flatnonzero(auditable(labels))
    if size > len(tasks):
        what_to_do = "Audit that many or fewer." if len(tasks) else "Collect some responses first."
        raise InvalidInput(
            f"size is {size:,}, but the crowd has labelled {len(tasks):,} tasks that are not gold "
            f"or reviewed. {what_to_do}",
            field="size",
        )
    return np.random.default_rng(seed).choice(tasks, size, replace=False)
