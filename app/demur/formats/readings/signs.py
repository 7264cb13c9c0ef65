"""What a wrong reading gives, and a right one seldom does.

The numbers here are judgements, tried on simulated tables and on public crowds.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.pipeline.report import ReadReport
from demur.formats.platforms.cells import marks_in
from demur.formats.raw import Layout, Role
from demur.formats.readings import columns
from demur.formats.readings.agreement import CLEAR
from demur.formats.readings.headers import more_header_rows
from demur.formats.readings.trial import Trial
from demur.formats.tables.column_roles import is_metadata
from demur.formats.tables.column_stats import (
    FEW_OPTIONS,
    LEAST_REPEATS,
    are_wordy,
    distinct,
    words_in,
)

Kind = Literal["lone", "repeats", "fixed", "classes", "chance", "columns", "doubt", "header"]

_ALL: tuple[Role, ...] = ("task", "worker", "answers")
_NO_CHOICES = {
    "pictures or files": r".*\.(jpe?g|png|gif|webp|svg|tiff?|bmp|wav|mp[34])(\?.*)?|https?://.*",
    "drawings": r"(?=.*[0-9]{2})[^\w.]*+([0-9.]++[^\w.]++){3,}[0-9.]++[^\w.]*+",
    "rankings": r"[^<>]++(>[^<>]++){2,}",
}


class Sign(NamedTuple):
    kind: Kind
    text: str
    roles: tuple[Role, ...]
    """Those that it casts doubt on."""
    is_firm: bool = False
    """Whether it stops the reading even if no other one works."""

    @property
    def is_mild(self) -> bool:
        """Whether a reading that shows it may still be offered."""
        return self.kind in ("fixed", "doubt")


def signs_in(trial: Trial, whole: ReadReport | None = None) -> list[Sign]:
    """`whole` is the report on all the rows, of which the trial had a sample."""
    if not (layout := trial.layout):
        return []
    found = [*_of_header(trial, layout), *_of_tasks(trial, layout, whole)]
    found += _of_answers(trial, layout)
    if layout.is_grid:
        found += _of_grid(layout)
    elif layout.shape == "table":
        found += [*_of_questions(trial, layout), *_of_spare_columns(trial, layout)]
    return found


def _of_tasks(trial: Trial, layout: Layout, whole: ReadReport | None) -> Iterator[Sign]:
    """Whether the rows fall into tasks as a crowd's do."""
    report, responses, guessed = trial.loaded.input, trial.loaded.responses, layout.guessed
    shared = (responses.per_task[responses.task] > 1).mean()
    is_lone = not shared and (not whole or whole.responses <= whole.tasks)
    is_lone |= layout.shape == "long" and not trial.best.pairs
    if is_lone and report.tasks > 2 and report.workers != 1:
        is_firm = "task" not in layout.told and bool(guessed - {"worker"})
        yield Sign("lone", "no task has two responses", ("task", "answers"), is_firm)
    elif "task" in guessed and 0 < shared < 0.5:
        yield Sign("doubt", "few tasks have two responses", ("task",), bool(shared < 0.1))

    if 9 * report.repeats >= report.responses and trial.overruled >= max(3, report.responses / 100):
        text = f"{report.repeats:,} rows merge as a worker's repeats, "
        text += f"of which {trial.overruled:,} disagree"
        is_named = [*map(names.key, layout.task)] in (["task"], ["taskid"]) or "task" in layout.told
        yield Sign("repeats", text, ("task", "worker"), bool(guessed) and not is_named)

    if not report.workers and report.tasks**2 < report.responses and not trial.options.counts:
        text = f"{report.responses:,} anonymous responses go to only {report.tasks:,} tasks"
        yield Sign("doubt" if report.tasks > 5 else "columns", text, _ALL)

    if "task" in guessed and any(id.startswith(("{", "[")) for id in responses.task_ids[:5]):
        yield Sign("columns", f"the task, {listing(layout.task)}, holds JSON", ("task",), True)

    if guessed - {"answers"}:
        by_worker = max(trial.within(responses.worker), key=lambda each: each.z)
        if by_worker.z > 3 and by_worker.kappa > 2 * max(trial.best.kappa, 0) + 0.1:
            text = "the answers agree within a worker far more than within a task"
            yield Sign("doubt", text, _ALL, is_firm=True)


def _of_answers(trial: Trial, layout: Layout) -> Iterator[Sign]:
    """Whether the answers are choices, on which workers mostly but not always agree."""
    best, tasks, table = trial.best, trial.loaded.input.tasks, layout.table
    asked, is_guess = listing(trial.questions, 4), "answers" in layout.guessed
    facts = trial.reading.readers[0].excluded
    # The real answers may be in a column that was passed over, such as one of drawings.
    unread = [name for name in layout.answers.values() if name not in (*trial.questions, *facts)]
    varying = [n for n in unread if layout.task and distinct(table, *layout.task, n) > tasks]
    is_open = is_guess and (bool(varying) or (layout.is_grid and best.pairs >= 24))
    if best.pairs and not best.varies:
        text = f"the answers in {asked} never vary within a task"
        if varying and (what := seeming(table.sample(varying[0]))):
            text += f", while {quote(varying[0])} does, but holds {what}"
        yield Sign("fixed", text, ("answers",), is_open and (best.pairs >= 100 or bool(varying)))
    elif best.z < CLEAR and (best.pairs >= 24 or best.disputes == best.pairs >= 6):
        text = f"the answers in {asked} agree within a task no more than chance would"
        yield Sign("chance", text, ("answers", "task"), is_open and best.z < 1)

    is_named = any(names.key(name) in names.ANSWER for name in trial.questions)
    for microtask, agreed in zip(trial.loaded.scheme.microtasks, trial.agreements, strict=True):
        # A quiz has other options for each task, and a slider has many, but their answers agree.
        is_seen = tasks > FEW_OPTIONS or agreed.disputes < 0.8 * agreed.pairs
        options, is_vote = microtask.options, agreed.varies and agreed.kappa > 0.2 and is_seen
        if len(options) > max(FEW_OPTIONS, 0.75 * tasks) and not is_vote:
            text = (
                f"{quote(microtask.id)} has {len(options):,} different answers for {tasks:,} tasks"
            )
            text += f", which look like {what}" if (what := seeming(options)) else ""
            yield Sign("classes", text, ("answers",), is_guess or not is_named)


def seeming(cells: Sequence[str]) -> str | None:
    """What some answers look like, if they are no choices."""
    some = [cell.strip()[:1_000] for cell in cells[:20] if cell.strip()]
    for what, pattern in _NO_CHOICES.items():
        if some and all(re.fullmatch(pattern, cell, re.I) for cell in some):
            return what
    return next(filter(None, map(marks_in, some)), "free text" if are_wordy(some) else None)


def _of_header(trial: Trial, layout: Layout) -> Iterator[Sign]:
    table = layout.table
    if not table.header_row or trial.options.header:
        return
    heads = [table.header[table.names.index(n)] for n in trial.questions if n not in table.unnamed]
    words = {word for name in trial.questions[:50] for word in words_in(table, name)}
    is_counting = heads in ([str(n + first) for n in range(len(heads))] for first in (0, 1))
    if heads and not is_counting and words.issuperset(map(names.fold, heads)) and layout.guessed:
        yield Sign("header", "its header holds answers, as the other rows do", _ALL, True)
    elif more_header_rows(table):
        yield Sign("header", "its first row is unlike the rest, as a second header is", _ALL)


def _of_grid(layout: Layout) -> Iterator[Sign]:
    table, heads = layout.table, list(layout.answers)
    roles: tuple[Role, ...] = ("worker", "answers")
    found = columns.families(heads)
    words = {word for name in heads[:FEW_OPTIONS] for word in words_in(table, name)}
    for name in layout.spare[: 2 * FEW_OPTIONS] if "answers" in layout.guessed else ():
        if columns.lists_words(table, name, words):
            yield Sign("doubt", f"{quote(name)} was not read, but seems to list answers", roles)
    for key in columns.short_keys(table, layout.spare) if "answers" in layout.guessed else ():
        if head := next((h for h in heads[:3] if columns.is_fixed_within(table, h, key)), None):
            yield Sign("doubt", f"{quote(head)} never varies for one {listing(key)}", roles)
    if layout.shape == "by-task":
        if counts := next(
            (parts for parts, total in columns.sums(table, heads) if not total), None
        ):
            text = f"{listing(counts, 4)} add up to the same on every row, as counts of votes do"
            yield Sign("columns", text, ("task", "answers"), is_firm=True)
        odd = [name for name in heads if not any(name in family for family in found)]
        if found and odd and 2 * len(odd) < len(heads):
            text = f"{listing(odd, 4)} is named unlike the other tasks"
            yield Sign("doubt", text, ("task", "answers"), is_firm=True)
        return
    if found:
        text = f"of the columns taken for workers, {listing(found[0], 4)} are named as a set apart"
        yield Sign("doubt", text, roles, is_firm=True)
    if "worker" in layout.guessed | layout.told:
        for name, why in list(columns.no_workers(table, heads).items())[:1]:
            kind: Kind = "columns" if "add" in why or "sum" in why else "doubt"
            yield Sign(kind, f"{quote(name)} was taken for a worker, but {why}", roles, True)


def _of_questions(trial: Trial, layout: Layout) -> Iterator[Sign]:
    """Beside a real question, a column that is none would multiply the classes."""
    scheme, answers, best = trial.loaded.scheme, trial.loaded.responses.answers, trial.best
    if len(trial.questions) < 2 or trial.options.per_microtask:
        return
    found = []
    if marked := columns.one_hot(layout.table, trial.questions):
        found.append(f"each row marks exactly one of {listing(marked, 4)}")
    for at, (microtask, own) in enumerate(zip(scheme.microtasks, trial.agreements, strict=True)):
        given, name = answers[answers[:, at] >= 0, at], quote(microtask.id)
        commonest = np.bincount(given, minlength=1).max() / max(len(given), 1)
        is_like_rest = sum(other.options == microtask.options for other in scheme.microtasks) > 1
        if microtask.tick or (commonest > 0.9 and is_like_rest):
            continue
        if not own.varies and own.pairs >= LEAST_REPEATS and best.disputes >= 6:
            found.append(f"{name} never varies within a task, while other columns do")
        elif own.varies and (own.z < -3 or (best.z > 3 and own.z < min(3, best.z / 2))):
            found.append(f"{name} agrees within a task no more than chance would")
    varying = [at for at, own in enumerate(trial.agreements[:FEW_OPTIONS]) if own.disputes >= 6]
    for pair in combinations(varying, 2):
        first, second = answers[:, pair].T.astype(int)
        if len({len(np.unique(codes)) for codes in (first, second, first * 2**16 + second)}) == 1:
            found.append(f"{listing([scheme.microtasks[at].id for at in pair])} say the same")
    yield from (Sign("columns", text, ("answers",), is_firm=True) for text in found[:2])


def _of_spare_columns(trial: Trial, layout: Layout) -> Iterator[Sign]:
    table, task = layout.table, layout.task
    if not task or not trial.best.pairs:
        return
    spare = [name for name in layout.spare if not is_metadata(table, name)]
    for *more, name in () if trial.loaded.input.workers else columns.short_keys(table, spare):
        # The worker may show only once the task has a second column.
        ways = [(name, more), *((other, [name]) for other in more)]
        if found := [n for n, rest in ways if columns.is_like_workers(table, [*task, *rest], n)]:
            text = f"no column was taken for the worker, though {quote(found[0])} could be"
            yield Sign("doubt", text, ("worker", "task", "answers") if more else ("worker",))
            break
    for name in layout.spare[: 2 * FEW_OPTIONS] if names.key(task[0]) != "task" else ():
        if columns.splits_tasks(table, task, name, trial.questions[0]):
            text = f"the answers agree far better within each {quote(name)} than within a task"
            yield Sign("doubt", text, ("task",))
