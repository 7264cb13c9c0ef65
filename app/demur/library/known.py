"""Matching tables of known labels to the tasks that were loaded: gold, reviews and audits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import CANNOT_TELL, NO_GOLD, UNREVIEWED, Reviews
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.core.fitting.naming import joined_texts
from demur.formats.answers.gold import ClassFinder, GoldRow, gold_by_task, known_rows
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded


def rows_in(
    contents: Iterable[Table | Records],
    scheme: Scheme,
    options: ReadOptions,
    keep_blank: bool = False,
) -> list[GoldRow]:
    return [row for each in contents for row in known_rows(each, scheme, options, keep_blank)]


def with_gold(loaded: Loaded, known: Sequence[GoldRow], options: ReadOptions) -> Loaded:
    """Add known labels, which win over any that the files gave."""
    responses = loaded.responses
    gold = responses.gold.copy()
    found, unmatched = match_tasks(known, responses.task_ids)
    gold[list(found)] = _codes(loaded, found.values(), options).clip(NO_GOLD)
    stray = f"Gold was not used for tasks that have no response: {listing(list(unmatched), 5)}."
    input = replace(loaded.input, gold=int(_in_any_column(gold != NO_GOLD).sum()))
    loaded = loaded._replace(responses=replace(responses, gold=gold), input=input)
    return with_notes(loaded, (row.source for row in known), [stray] * bool(unmatched))


def with_verdicts(
    loaded: Loaded, rows: Sequence[GoldRow], options: ReadOptions, *, audit: bool
) -> Loaded:
    """Add reviews, or an audit's verdicts. Add gold first, and the audit last."""
    scheme, responses = loaded.scheme, loaded.responses
    found, unmatched = match_tasks(rows, responses.task_ids)
    for stray, row in unmatched.items():
        raise row.source.error(f"the task {quote(stray)} has no response. Check its id.", row.line)
    tasks, given = np.array(list(found), dtype=np.intp), _codes(loaded, found.values(), options)
    known = responses.known[tasks]
    for at in np.flatnonzero(_in_any_column((given >= 0) & (known >= 0) & (given != known))):
        row, own = found[tasks[at]], known[at]
        [was] = joined_texts(scheme, own[None]) if scheme.per_microtask else [scheme.classes[own]]
        raise row.source.error(
            f"the task {quote(row.task)} is {quote(row.label)} here, but its gold or review is "
            f"{quote(was)}. Keep one.",
            row.line,
        )

    unreviewed = np.full_like(responses.gold, UNREVIEWED)
    before = responses.reviews or Reviews(unreviewed, np.zeros(responses.task_count, bool))
    verdict, audited = before.verdict.copy(), before.audited.copy()
    is_new = ~_in_any_column(known >= 0) | _in_any_column((given >= 0) & (known < 0))
    verdict[tasks[is_new]] = np.where(known >= 0, known, given)[is_new]
    blank = int((is_new & ~_in_any_column(given >= 0)).sum())
    name = "audit" if audit else "reviews"
    notes = [f'In the {name}, {blank:,} without a label count as "cannot tell".'] * bool(blank)
    if audit:
        audited[tasks[is_new & responses.answered[tasks]]] = True
        if not audited.any():
            raise nothing_audited()
        if left_out := len(tasks) - int(audited.sum()):
            notes.append(
                f"The audit leaves out {left_out:,} that are gold, reviewed or unlabelled."
            )
    loaded = loaded._replace(responses=replace(responses, reviews=Reviews(verdict, audited)))
    return with_notes(loaded, (row.source for row in rows), notes)


def nothing_audited() -> InvalidInput:
    return InvalidInput(
        "The audit has no task that the crowd labelled and that is not gold or reviewed "
        "already. Draw one, and keep its verdicts apart from the reviews.",
        field="audit",
    )


def with_notes(loaded: Loaded, sources: Iterable[Source], notes: Iterable[str]) -> Loaded:
    """Add to the report what was noted while these were read, and some notes more."""
    noted = [f"{s.place()}: {note}" for s in dict.fromkeys(sources) for note in s.notes]
    return loaded._replace(input=replace(loaded.input, notes=(*loaded.input.notes, *noted, *notes)))


def match_tasks(
    known: Iterable[GoldRow], tasks: Sequence[str]
) -> tuple[dict[int, GoldRow], dict[str, GoldRow]]:
    """The known rows by their task's position, and by id those whose task is not there."""
    positions = {task: position for position, task in enumerate(tasks)}
    rows = gold_by_task(known, positions)
    found = {positions[task]: row for task, row in rows.items() if task in positions}
    unmatched = {task: row for task, row in rows.items() if task not in positions}
    if rows and not found:
        raise no_task_in_common(next(iter(rows.values())).source, list(unmatched), tasks)
    return found, unmatched


def no_task_in_common(source: Source, own: Sequence[str], answered: Sequence[str]) -> InvalidInput:
    return source.error(
        f"none of its tasks ({listing(list(own), 3)}) is among those answered "
        f"({listing(list(answered), 3)}). Use the same ids in both."
    )


def _codes(loaded: Loaded, rows: Iterable[GoldRow], options: ReadOptions) -> IntArray:
    """As `Reviews.verdict`, with CANNOT_TELL for what a row leaves blank."""
    scheme = loaded.scheme
    if scheme.per_microtask:
        codes = np.array([row.codes for row in rows], np.int16).reshape(-1, len(scheme.microtasks))
        return np.where(codes >= 0, codes, np.int16(CANNOT_TELL))
    finder, classes = ClassFinder(scheme, options), []
    for row in rows:
        found = finder.find(row.label) if row.label else CANNOT_TELL
        if found is None:
            raise row.source.error(
                f"{quote(row.label)} is not a class. Use one of {listing(scheme.classes)}, "
                "or pass a scheme that has it.",
                row.line,
            )
        classes.append(found)
    return np.array(classes, dtype=np.int16)


def _in_any_column(holds: BoolArray) -> BoolArray:
    """(T,), from a table shaped as `Responses.gold` is."""
    return holds if holds.ndim == 1 else np.asarray(holds.any(axis=1))
