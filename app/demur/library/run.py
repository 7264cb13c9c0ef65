"""From what was loaded to a result: the fit, the labels and their score."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.responses import NO_GOLD
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import DECIMALS, label_tasks
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings, default_method
from demur.formats.answers.gold import ClassFinder, GoldRow
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded
from demur.library.frames import Frames
from demur.library.known import match_tasks, with_notes
from demur.library.result import Result
from demur.library.table import LabelTable


def usual_method(loaded: Loaded) -> Method:
    """Only `bayes` weighs predictions."""
    return "bayes" if loaded.responses.predictions else default_method(loaded.scheme)


def label(loaded: Loaded, settings: FitSettings, options: ReadOptions, max_error: float) -> Result:
    limits.check_max_error(max_error)
    if loaded.responses.predictions and settings.method != "bayes":
        note = "The predictions were not weighed. Only the method bayes does that."
        loaded = with_notes(loaded, (), [note])
    fit = fit_crowd(loaded.scheme, loaded.responses, settings)
    table = LabelTable(fit, loaded.responses, label_tasks(fit, loaded.responses), max_error)
    return Result(loaded.input, Frames(table, loaded.origins, options), table)


@dataclass(frozen=True)
class Score:
    """How labels compare with the truth. A task without a label counts as wrong."""

    tasks: int
    right: int
    """Without classes, the tasks that are right in every part that the truth has."""
    accuracy: float | None
    gold: int
    """Gold and reviewed tasks, which are not scored since their class was given."""
    not_in_input: int
    unknown_classes: tuple[str, ...]
    """True classes that the scheme lacks, so that their tasks cannot be right."""
    microtasks: dict[str, float] | None = None
    """Without classes: the accuracy on each microtask and tick box."""
    mean_error: float | None = None
    """Where there are ratings: how many grades their labels are from the truth."""


def score(table: LabelTable, truth: Iterable[GoldRow], options: ReadOptions) -> Score:
    scheme, labels, known = table.fit.scheme, table.labels, table.responses.known
    found, unmatched = match_tasks(truth, table.tasks)
    tasks, unknown = list(found), set()
    if labels.columns:
        true = np.array([row.codes for row in found.values()]).reshape(-1, len(scheme.microtasks))
        given, scored = labels.columns.label[tasks], (true >= 0) & (known[tasks] == NO_GOLD)
        ordered = np.array([microtask.ordered for microtask in scheme.microtasks])
    else:
        finder = ClassFinder(scheme, options)
        positions = {name: finder.find(name) for name in {row.label for row in found.values()}}
        names = [row.label for row in found.values()]
        true = np.array([-1 if positions[n] is None else positions[n] for n in names])[:, None]
        given, scored = labels.label[tasks, None], known[tasks, None] == NO_GOLD
        unknown = {n for n, at in zip(names, scored, strict=True) if at and positions[n] is None}
        ordered = np.array([scheme.is_rating])

    right, counted = (given == true) & (true >= 0), scored.any(axis=1)
    all_right = (right | ~scored).all(axis=1)[counted]
    result = Score(
        tasks=len(all_right),
        right=int(all_right.sum()),
        accuracy=_mean(all_right),
        gold=len(found) - len(all_right),
        not_in_input=len(unmatched),
        unknown_classes=tuple(sorted(unknown)),
    )
    if (graded := scored & ordered & (true >= 0) & (given >= 0)).any():
        pairs = np.array([given[graded], true[graded]])
        grades = pairs if labels.columns else scheme.code[pairs, 0]
        result = replace(result, mean_error=_mean(np.abs(grades[0] - grades[1])))
    if labels.columns:
        each = {m.id: _mean(right[scored[:, i], i]) for i, m in enumerate(scheme.microtasks)}
        result = replace(result, microtasks={id: x for id, x in each.items() if x is not None})
    return result


def _mean(values: IntArray) -> float | None:
    return round(float(values.mean()), DECIMALS) if len(values) else None
