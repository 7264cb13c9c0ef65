"""From what was loaded to a result: the fit, the labels and their score."""

from collections.abc import Iterable
from dataclasses import dataclass

from demur.core import limits
from demur.core.data.responses import NO_GOLD
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.formats.answers.gold import ClassFinder, GoldRow
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded
from demur.library.known import match_tasks
from demur.library.result import Result


def label(loaded: Loaded, settings: FitSettings, max_error: float) -> Result:
    limits.check_max_error(max_error)
    fit = fit_crowd(loaded.scheme, loaded.responses, settings)
    return Result(
        loaded.input, fit, loaded.responses, label_tasks(fit, loaded.responses), max_error
    )


@dataclass(frozen=True)
class Score:
    """How labels compare with the truth. A task without a label counts as wrong."""

    tasks: int
    right: int
    accuracy: float | None
    gold: int
    """Gold and reviewed tasks, which are not scored since their class was given."""
    not_in_input: int
    unknown_classes: tuple[str, ...]
    """True classes that the scheme lacks, so that their tasks cannot be right."""


def score(loaded: Loaded, result: Result, truth: Iterable[GoldRow], options: ReadOptions) -> Score:
    found, unmatched = match_tasks(truth, result.tasks)
    known = loaded.responses.known
    scored = {at: row.label for at, row in found.items() if known[at] == NO_GOLD}
    finder = ClassFinder(loaded.scheme, options)
    positions = {name: finder.find(name) for name in set(scored.values())}
    classes = {name: result.classes[at] for name, at in positions.items() if at is not None}
    right = sum(result.labels[at] == classes.get(name, "") for at, name in scored.items())
    return Score(
        tasks=len(scored),
        right=right,
        accuracy=round(right / len(scored), 6) if scored else None,
        gold=len(found) - len(scored),
        not_in_input=len(unmatched),
        unknown_classes=tuple(sorted(positions.keys() - classes.keys())),
    )
