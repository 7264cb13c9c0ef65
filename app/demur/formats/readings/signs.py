"""What a wrong reading gives, and a right one seldom does.

The numbers here are judgements, tried on simulated tables and on public crowds.
"""

import re
from collections.abc import Iterator, Sequence

from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.pipeline.report import ReadReport
from demur.formats.platforms.cells import marks_in
from demur.formats.raw import Layout, Role
from demur.formats.readings.agreement import CLEAR
from demur.formats.readings.column_signs import column_signs
from demur.formats.readings.columns import lists_words
from demur.formats.readings.headers import more_header_rows
from demur.formats.readings.sign import Sign
from demur.formats.readings.trial import Trial
from demur.formats.tables.column_stats import (
    FEW_OPTIONS,
    are_wordy,
    distinct,
    is_unique,
    words_in,
)

_ALL: tuple[Role, ...] = ("task", "worker", "answers")
_NO_CHOICES = {
    "pictures or files": r".*\.(jpe?g|png|gif|webp|svg|tiff?|bmp|wav|mp[34])(\?.*)?|https?://.*",
    "drawings": r"(?=.*[0-9]{2})[^\w.]*+([0-9.]++[^\w.]++){3,}[0-9.]++[^\w.]*+",
    "rankings": r"[^<>]++(>[^<>]++){2,}",
}


def signs_in(trial: Trial, whole: ReadReport | None = None) -> list[Sign]:
    """`whole` is the report on all the rows, of which the trial had a sample."""
    if not (layout := trial.layout):
        return []
    found = [*_of_header(trial, layout), *_of_tasks(trial, layout, whole)]
    return [*found, *_of_answers(trial, layout), *column_signs(trial, layout)]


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

    is_many = 9 * report.repeats >= report.responses
    if is_many and trial.overruled >= max(3, report.responses / 100) and not _has_rounds(layout):
        text = f"{report.repeats:,} rows merge as a worker's repeats, "
        text += f"of which {trial.overruled:,} disagree"
        is_named = [*map(names.key, layout.task)] in (["task"], ["taskid"]) or "task" in layout.told
        yield Sign("repeats", text, ("task", "worker"), bool(guessed) and not is_named)

    if not report.workers and report.tasks**2 < report.responses and not trial.options.counts:
        text = f"{report.responses:,} anonymous responses go to only {report.tasks:,} tasks"
        yield Sign("doubt" if report.tasks > 5 else "columns", text, _ALL)

    if "task" in guessed and any(id.startswith(("{", "[")) for id in responses.task_ids[:5]):
        yield Sign("columns", f"the task, {listing(layout.task)}, holds JSON", ("task",), True)

    words = {names.fold(word) for word in trial.loaded.scheme.classes[:FEW_OPTIONS]}
    if "task" in guessed and layout.task and lists_words(layout.table, layout.task[0], words):
        yield Sign("doubt", f"the task, {listing(layout.task)}, seems to list answers", _ALL)

    if guessed - {"answers"}:
        by_worker = max(trial.within(responses.worker), key=lambda each: each.z)
        if by_worker.z > 3 and by_worker.kappa > 2 * max(trial.best.kappa, 0) + 0.1:
            text = "the answers agree within a worker far more than within a task"
            yield Sign("doubt", text, _ALL, is_firm=True)


def _has_rounds(layout: Layout) -> bool:
    """Whether a column such as `session` tells each worker's repeats apart."""
    rounds = [name for name in layout.spare if names.is_round(name)]
    key = (*layout.task, *layout.worker)
    few = (name for name in rounds if distinct(layout.table, name) <= FEW_OPTIONS)
    return bool(layout.worker) and any(is_unique(layout.table, *key, name) for name in few)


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
        yield Sign("fixed", text, ("answers",), is_guess and bool(varying))
    elif best.z < CLEAR + ("task" in layout.guessed) and (
        best.pairs >= 24 or best.disputes == best.pairs >= 6
    ):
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
