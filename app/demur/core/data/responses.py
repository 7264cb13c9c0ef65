"""Responses, as columns of small integers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.scheme import Scheme

ANONYMOUS = -1
NO_GOLD = -1
UNREVIEWED = -1
CANNOT_TELL = -2


@dataclass(frozen=True, eq=False)
class Reviews:
    """Experts' verdicts on T tasks."""

    verdict: IntArray
    """(T,), int16: a class's position, CANNOT_TELL or UNREVIEWED. (T, N) without classes, like
    `Responses.gold`: then a task is UNREVIEWED in all of its columns or in none."""
    audited: BoolArray
    """(T,): whether an audit drew the task. Any other may have been picked in any way."""

    def __getitem__(self, tasks: IntArray | slice) -> Reviews:
        return Reviews(self.verdict[tasks], self.audited[tasks])


@dataclass(frozen=True, eq=False)
class Predictions:
    """P predictions, at most one from each model for each task. They need classes."""

    task: IntArray
    """(P,): a position in `Responses.task_ids`."""
    model: IntArray
    """(P,): a position in `model_ids`."""
    chances: FloatArray
    """(P, M): each row adds up to 1. A bare label has 1 for its class."""
    model_ids: Sequence[str]

    def of_tasks(self, position: IntArray) -> Predictions:
        """Renumber the tasks by their (T,) new positions, and leave out those at -1."""
        task = position[self.task]
        keep = task >= 0
        return Predictions(task[keep], self.model[keep], self.chances[keep], self.model_ids)


@dataclass(frozen=True, eq=False)
class Responses:
    """R responses to T tasks, at most one from each known worker to each task.

    The order of rows, tasks and workers carries no meaning. A task may have no response.
    """

    task: IntArray
    """(R,): a position in `task_ids`."""
    worker: IntArray
    """(R,): a position in `worker_ids`, or ANONYMOUS."""
    answers: IntArray
    """(R, N), int16: an option's position, SKIP or NOT_ASKED."""
    gold: IntArray
    """(T,): a class's position, or NO_GOLD. Without classes, (T, N): an option's, by column."""
    task_ids: Sequence[str]
    worker_ids: Sequence[str]
    reviews: Reviews | None = None
    predictions: Predictions | None = None

    def __len__(self) -> int:
        return len(self.task)

    @property
    def task_count(self) -> int:
        return len(self.task_ids)

    @cached_property
    def lengths(self) -> IntArray:
        """(R,): n, the number of definitive answers in each response."""
        narrowest = np.int8 if self.answers.shape[1] < 128 else np.int16
        lengths: IntArray = (self.answers >= 0).sum(axis=1, dtype=narrowest)
        return lengths

    @cached_property
    def per_task(self) -> IntArray:
        """(T,): W, the number of responses to each task."""
        return np.bincount(self.task, minlength=self.task_count)

    @cached_property
    def answered(self) -> BoolArray:
        """(T,): the tasks that have a definitive answer, and so get a label from the crowd."""
        all_skipped = self.task.take(np.flatnonzero(self.lengths == 0))
        return self.per_task > np.bincount(all_skipped, minlength=self.task_count)

    @cached_property
    def predicted(self) -> BoolArray:
        """(T,): the tasks that have a prediction."""
        predicted = np.zeros(self.task_count, dtype=bool)
        if self.predictions:
            predicted[self.predictions.task] = True
        return predicted

    @cached_property
    def known(self) -> IntArray:
        """As `gold`: each task's gold, or else what a review gave it, or else NO_GOLD."""
        if self.reviews is None:
            return self.gold
        return np.where(self.gold != NO_GOLD, self.gold, self.reviews.verdict.clip(NO_GOLD))

    @property
    def audited(self) -> BoolArray:
        """(T,): the tasks whose known class an audit asked for."""
        drawn = self.reviews is not None and self.reviews.audited
        return np.asarray((self.known != NO_GOLD) & drawn)

    def rows(self, keep: BoolArray | IntArray | slice) -> Responses:
        """Some of the responses, to the same tasks."""
        return replace(
            self, task=self.task[keep], worker=self.worker[keep], answers=self.answers[keep]
        )

    def blind(self) -> Responses:
        """The same responses, without gold or reviews."""
        return replace(self, gold=np.full_like(self.gold, NO_GOLD), reviews=None)

    def in_parts(self, tasks_per_part: int) -> Iterator[Responses]:
        """Consecutive ranges of tasks with their responses, to bound the size of (T, M) arrays."""
        if self.task_count <= tasks_per_part:
            yield self
            return
        part_count = -(-self.task_count // tasks_per_part)
        # Narrow keys take less memory, and numpy sorts them in linear time.
        part = (self.task // tasks_per_part).astype(np.min_scalar_type(part_count))
        order = np.argsort(part, kind="stable")
        ends = np.cumsum(np.bincount(part, minlength=part_count))
        for index, rows in enumerate(np.split(order, ends[:-1])):
            tasks = slice(index * tasks_per_part, (index + 1) * tasks_per_part)
            if predictions := self.predictions:
                position = np.arange(self.task_count) - tasks.start
                position[tasks.stop :] = -1
                predictions = predictions.of_tasks(position)
            yield Responses(
                task=self.task[rows] - tasks.start,
                worker=self.worker[rows],
                answers=self.answers[rows],
                gold=self.gold[tasks],
                task_ids=self.task_ids[tasks],
                worker_ids=self.worker_ids,
                reviews=self.reviews and self.reviews[tasks],
                predictions=predictions,
            )


def no_gold(scheme: Scheme, task_count: int) -> IntArray:
    """`Responses.gold` for tasks that have none."""
    shape = (task_count, len(scheme.microtasks)) if scheme.per_microtask else task_count
    return np.full(shape, NO_GOLD, dtype=np.int16)
