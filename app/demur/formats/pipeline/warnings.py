"""What can be seen only once every file has been read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.repeats import NO_ID
from demur.core.data.responses import Responses
from demur.core.errors import InvalidInput, quote
from demur.formats.messages import flag
from demur.formats.names import fold
from demur.formats.options import ReadOptions
from demur.formats.pipeline.read_plan import ReadPlan

MOST_COMPARED = 2_000
_ONE_FILE_EACH = (
    "If each file is one person's, pass "
    + flag("worker_from_file", True)
    + ", and name what the files share with "
    + flag("task")
    + " (and "
    + flag("trim_task", True)
    + ", if it is a file's path)."
)


def doubts(
    plan: ReadPlan, responses: Responses, options: ReadOptions, task: IntArray, id: IntArray
) -> Iterator[str]:
    """Signs that answers, workers or files were not read in the way that was meant."""
    yield from plain_doubts(bool(responses.answers.max() >= 0), responses.worker_ids)
    if options.worker_from_file:
        [(stem, files)] = Counter(reader.source.stem for reader in plan.readers).most_common(1)
        if files > 1:
            yield f"{files} files are named {quote(stem)}, so they count as one worker's."
    if len(plan.readers) == 1 or options.worker_from_file:
        return
    if len(responses.worker_ids) == 1:
        yield f"Every file names the one worker {quote(responses.worker_ids[0])}. " + _ONE_FILE_EACH
    named = id != NO_ID
    task_of = np.zeros(int(id.max()) + 1, dtype=task.dtype)
    task_of[id[named]] = task[named]
    if (task_of[id[named]] != task[named]).any():
        raise InvalidInput(
            f"{plan.place}: the files use one response id for different tasks, so some responses "
            "would replace others. " + _ONE_FILE_EACH + " If not, aggregate them apart."
        )


def plain_doubts(any_answer: bool, workers: Iterable[str]) -> Iterator[str]:
    """Those that an import can see too, without holding every response."""
    if not any_answer:
        yield "Every answer is a skip, so no task can be decided. Check the column of answers."
    spellings: dict[str, str] = {}
    for worker in islice(workers, MOST_COMPARED):
        if (other := spellings.setdefault(fold(worker), worker)) != worker:
            yield f"{quote(other)} and {quote(worker)} count as two workers, since ids are exact."
            break
