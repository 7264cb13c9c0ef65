"""From what was loaded to a result: gold, the fit, the labels and their score."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from demur.core.data.responses import NO_GOLD
from demur.core.errors import listing, quote
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.formats.answers.gold import ClassFinder, GoldRow, gold_by_task
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded
from demur.library.result import Result


def label(loaded: Loaded, settings: FitSettings) -> Result:
    fit = fit_crowd(loaded.scheme, loaded.responses, settings)
    return Result(loaded.input, fit, loaded.responses, label_tasks(fit, loaded.responses))


def with_gold(loaded: Loaded, known: Iterable[GoldRow], options: ReadOptions) -> Loaded:
    """Add known classes, which win over any that the files gave."""
    scheme, responses, input = loaded
    gold, notes = responses.gold.copy(), input.notes
    finder = ClassFinder(scheme, options)
    found, unmatched = _match(known, responses.task_ids)
    for position, row in found.items():
        known_class = finder.find(row.label)
        if known_class is None:
            raise row.source.error(
                f"{quote(row.label)} is not a class. Use one of {listing(scheme.classes)}, or "
                "pass a scheme that has it.",
                row.line,
            )
        gold[position] = known_class
    if unmatched:
        notes += (f"Gold was not used for tasks that have no response: {listing(unmatched, 5)}.",)
    input = replace(input, gold=int(np.count_nonzero(gold != NO_GOLD)), notes=notes)
    return Loaded(scheme, replace(responses, gold=gold), input)


@dataclass(frozen=True)
class Score:
    """How labels compare with the truth. A task without a label counts as wrong."""

    tasks: int
    right: int
    accuracy: float | None
    gold: int
    """Gold tasks, which are not scored since their class was given."""
    not_in_input: int
    unknown_classes: tuple[str, ...]
    """True classes that the scheme lacks, so that their tasks cannot be right."""


def score(loaded: Loaded, result: Result, truth: Iterable[GoldRow], options: ReadOptions) -> Score:
    found, unmatched = _match(truth, result.tasks)
    scored = {at: row.label for at, row in found.items() if result.statuses[at] != "gold"}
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


def _match(known: Iterable[GoldRow], tasks: Iterable[str]) -> tuple[dict[int, GoldRow], list[str]]:
    """The known rows by their task's position, and the tasks that are not there."""
    positions = {task: position for position, task in enumerate(tasks)}
    rows = gold_by_task(known, positions)
    found = {positions[task]: row for task, row in rows.items() if task in positions}
    unmatched = [task for task in rows if task not in positions]
    if rows and not found:
        raise rows[unmatched[0]].source.error(
            f"none of its tasks ({listing(unmatched, 3)}) is among those answered "
            f"({listing(list(positions), 3)}). Use the same ids in both."
        )
    return found, unmatched
