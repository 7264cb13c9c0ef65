"""Matching files of known classes to the tasks that were loaded: gold, reviews and audits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from demur.core.data.responses import CANNOT_TELL, NO_GOLD, UNREVIEWED, Reviews
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.gold import ClassFinder, GoldRow, gold_by_task
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded


def with_gold(loaded: Loaded, known: Iterable[GoldRow], options: ReadOptions) -> Loaded:
    """Add known classes, which win over any that the files gave."""
    scheme, responses, input = loaded
    gold, notes = responses.gold.copy(), input.notes
    found, unmatched = match_tasks(known, responses.task_ids)
    gold[list(found)] = _classes(loaded, found.values(), options)
    if unmatched:
        tasks = listing(list(unmatched), 5)
        notes += (f"Gold was not used for tasks that have no response: {tasks}.",)
    input = replace(input, gold=int(np.count_nonzero(gold != NO_GOLD)), notes=notes)
    return Loaded(scheme, replace(responses, gold=gold), input)


def with_verdicts(
    loaded: Loaded, rows: Sequence[GoldRow], options: ReadOptions, *, audit: bool
) -> Loaded:
    """Add reviews, or an audit's verdicts. Add gold first, and the audit last."""
    scheme, responses, input = loaded
    T, name = responses.task_count, "audit" if audit else "reviews"
    found, unmatched = match_tasks(rows, responses.task_ids)
    for stray, row in unmatched.items():
        raise row.source.error(f"the task {quote(stray)} has no response. Check its id.", row.line)
    tasks, classes = np.array(list(found), dtype=np.intp), _classes(loaded, found.values(), options)
    for (task, row), given in zip(found.items(), classes, strict=True):
        if given != CANNOT_TELL and (known := responses.known[task]) not in (NO_GOLD, given):
            raise row.source.error(
                f"the task {quote(row.task)} is {quote(row.label)} here, but its gold or review is "
                f"{quote(scheme.classes[known])}. Keep one.",
                row.line,
            )

    before = responses.reviews or Reviews(np.full(T, UNREVIEWED, np.int16), np.zeros(T, bool))
    verdict, audited = before.verdict.copy(), before.audited.copy()
    is_new = responses.known[tasks] == NO_GOLD
    verdict[tasks[is_new]] = np.array(classes, dtype=np.int16)[is_new]
    blank = int((verdict[tasks] == CANNOT_TELL).sum())
    notes = [f'In the {name}, {blank:,} without a label count as "cannot tell".'] * bool(blank)
    if audit:
        audited[tasks[is_new & responses.answered[tasks]]] = True
        if not audited.any():
            raise InvalidInput(
                "The audit has no task that the crowd labelled and that is not gold or reviewed "
                "already. Draw one, and keep its verdicts apart from the reviews.",
                field="audit",
            )
        if left_out := len(tasks) - int(audited.sum()):
            notes.append(
                f"The audit leaves out {left_out:,} that are gold, reviewed or unlabelled."
            )
    responses = replace(responses, reviews=Reviews(verdict, audited))
    return Loaded(scheme, responses, replace(input, notes=(*input.notes, *notes)))


def match_tasks(
    known: Iterable[GoldRow], tasks: Iterable[str]
) -> tuple[dict[int, GoldRow], dict[str, GoldRow]]:
    """The known rows by their task's position, and by id those whose task is not there."""
    positions = {task: position for position, task in enumerate(tasks)}
    rows = gold_by_task(known, positions)
    found = {positions[task]: row for task, row in rows.items() if task in positions}
    unmatched = {task: row for task, row in rows.items() if task not in positions}
    if rows and not found:
        raise next(iter(rows.values())).source.error(
            f"none of its tasks ({listing(list(unmatched), 3)}) is among those answered "
            f"({listing(list(positions), 3)}). Use the same ids in both."
        )
    return found, unmatched


def _classes(loaded: Loaded, rows: Iterable[GoldRow], options: ReadOptions) -> list[int]:
    """The position of each row's class, or CANNOT_TELL where it has none."""
    finder, classes = ClassFinder(loaded.scheme, options), []
    for row in rows:
        found = finder.find(row.label) if row.label else CANNOT_TELL
        if found is None:
            raise row.source.error(
                f"{quote(row.label)} is not a class. Use one of {listing(loaded.scheme.classes)}, "
                "or pass a scheme that has it.",
                row.line,
            )
        classes.append(found)
    return classes
