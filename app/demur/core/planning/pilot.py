"""A pilot: the responses that a project has so far, and how right their labels are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import tiebreak
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import NO_LABEL, label_tasks, label_with_probabilities
from demur.core.fitting.settings import FitSettings

# Round numbers that keep a plan to a few seconds, as `benchmarks.planning` measures.
_MOST_RESPONSES = 40_000
_MOST_CELLS = 2**20


def affordable_responses(scheme: Scheme) -> int:
    """About how many responses a pilot should hold. Of more, sample whole tasks."""
    return min(_MOST_RESPONSES, _MOST_CELLS // scheme.width)


@dataclass(frozen=True, eq=False)
class Pilot:
    fit: Fit
    """The project's own."""
    responses: Responses
    """Those of every task, or of a random sample of tasks."""
    expected_accuracy: float | None
    """What the Overview says. None if the crowd has no label that is not settled."""
    audit_size: int = 0
    """The verdicts of the audit behind that figure. At 0, it is unchecked."""

    @cached_property
    def labels(self) -> IntArray:
        """(T,): the labels of the tasks that the crowd answered, gold and reviewed ones too."""
        label = label_tasks(self.fit, self.responses.blind()).label
        return np.where(self.responses.answered, label, NO_LABEL)

    @cached_property
    def judged(self) -> BoolArray:
        """(T,): the tasks that a plan is about: those that the crowd labelled.

        Gold and reviews may have been picked in any way, so they count only if an audit drew them,
        or if there is nothing else.
        """
        picked = (self.responses.known != NO_GOLD) & ~self.responses.audited
        labelled: BoolArray = self.labels != NO_LABEL
        return labelled & ~picked if (labelled & ~picked).any() else labelled

    @cached_property
    def present(self) -> int:
        """The average number of responses to those tasks, rounded."""
        return int(self.mean_responses(self.responses) + 0.5)

    @cached_property
    def chances(self) -> FloatArray:
        """(T, M): the chance of each class, which stands in for the truth.

        It comes from `bayes` whatever the project's method, since only `bayes` allows for workers
        who err together, and learns from an audit.
        """
        fit = self.fit
        if fit.settings.method != "bayes":
            fit = fit_crowd(fit.scheme, self.responses, FitSettings("bayes"))
        return label_with_probabilities(fit, self.responses)[1]

    @cached_property
    def accuracy(self) -> float:
        """The share of the judged tasks that are labelled rightly now."""
        if self.expected_accuracy is None:
            return self.score(self.labels)
        return self.expected_accuracy

    def score(self, labels: IntArray) -> float:
        """The expected share of the judged tasks that these (T,) labels get right."""
        tasks = np.flatnonzero(self.judged & (labels != NO_LABEL))
        return float(self.chances[tasks, labels[tasks]].sum() / self.judged.sum())

    def mean_responses(self, responses: Responses) -> float:
        return float(responses.per_task[self.judged].mean())

    def in_fixed_order(self) -> Pilot:
        """With rows sorted by their content, so that seeded draws do not depend on their order."""
        r = self.responses
        workers = np.append(tiebreak(r.worker_ids), 0)[r.worker]
        order = np.lexsort((*r.answers.T, workers, tiebreak(r.task_ids)[r.task]))
        return replace(self, responses=r.rows(order))
