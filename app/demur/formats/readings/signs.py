"""What a wrong reading gives, and a right one seldom does.

The numbers here are judgements, tried on simulated tables and on public crowds.
"""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.pipeline.report import ReadReport
from demur.formats.raw import Layout, Role
from demur.formats.readings import columns
from demur.formats.readings.agreement import CLEAR
from demur.formats.readings.trial import Trial
from demur.formats.tables.column_roles import is_metadata
from demur.formats.tables.column_stats import FEW_OPTIONS, LEAST_REPEATS, are_wordy, words_in

Kind = Literal["lone", "repeats", "fixed", "classes", "chance", "columns", "doubt", "header"]

_NO_CHOICES = {
    "pictures or other files": r".*\.(jpe?g|png|gif|webp|svg|tiff?|bmp|wav|mp[34])(\?.*)?|https?://.*",
    "drawings": r"\W*(-?[0-9.]+\W+){3,}-?[0-9.]+\W*",
    "rankings": r"[^>]+(>[^>]+){2,}",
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
    found = [*_of_crowd(trial, layout, whole), *_of_header(trial, layout)]
    if layout.shape in ("by-worker", "by-task"):
        found += _of_grid(layout)
    elif layout.shape == "table":
        found += [*_of_questions(trial, layout), *_of_spare_columns(trial, layout)]
    return found


def _of_crowd(trial: Trial, layout: Layout, whole: ReadReport | None) -> Iterator[Sign]:
    report, responses, best = trial.loaded.input, trial.loaded.responses, trial.best
    guessed, asked = layout.guessed, listing(trial.questions, 4)
    is_grid = layout.shape in ("by-worker", "by-task")

    is_long = layout.shape == "long" and not best.pairs
    is_lone = (is_long or responses.per_task.max() < 2) and report.tasks > 2 and report.workers != 1
    if is_lone and (is_long or not whole or whole.responses <= whole.tasks):
        is_firm = "task" not in layout.told and bool(guessed - {"worker"})
        yield Sign("lone", "no task has two responses", ("task", "answers"), is_firm)

    is_many = 10 * report.repeats >= report.responses + report.repeats
    if is_many and trial.overruled >= max(3, report.responses / 100):
        text = (
            f"{report.repeats:,} rows merge as a worker's repeats, and {trial.overruled:,} disagree"
        )
        yield Sign("repeats", text, ("task", "worker"), "task" in guessed)

    if best.pairs and not best.varies:
        yield Sign("fixed", f"the answers in {asked} never vary within a task", ("answers",))
    elif best.z < CLEAR and (best.pairs >= 24 or best.disputes == best.pairs >= 6):
        text = f"the answers in {asked} agree within a task no more than chance would"
        yield Sign(
            "chance", text, ("answers", "task"), is_grid and "answers" in guessed and best.z < 1
        )

    if not report.workers and report.tasks**2 < report.responses and not trial.options.counts:
        text = (
            f"{report.responses:,} responses from no named worker go to only {report.tasks:,} tasks"
        )
        yield Sign("doubt" if report.tasks > 5 else "columns", text, ("task", "worker", "answers"))

    for microtask, agreed in zip(trial.loaded.scheme.microtasks, trial.agreements, strict=True):
        # A quiz has other options for each task, and a slider has many, but their answers agree.
        is_seen = report.tasks > FEW_OPTIONS or agreed.disputes < 0.8 * agreed.pairs
        options, is_vote = microtask.options, agreed.varies and agreed.kappa > 0.2 and is_seen
        if len(options) > max(FEW_OPTIONS, 0.75 * report.tasks) and not is_vote:
            text = f"{quote(microtask.id)} has {len(options):,} different answers for "
            text += f"{report.tasks:,} tasks" + _seeming(options)
            yield Sign("classes", text, ("answers",), "answers" in guessed)

    if "task" in guessed and (responses.per_task[responses.task] > 1).mean() < 0.5 and not is_lone:
        yield Sign("doubt", "few tasks have two responses", ("task",))

    if guessed - {"answers"}:
        by_worker = max(trial.within(responses.worker), key=lambda each: each.z)
        if by_worker.z > 3 and by_worker.kappa > 2 * max(best.kappa, 0) + 0.1:
            text = "the answers agree within a worker far more than within a task"
            yield Sign("doubt", text, ("task", "worker", "answers"), is_firm=True)


def _seeming(options: tuple[str, ...]) -> str:
    for what, pattern in _NO_CHOICES.items():
        if all(re.fullmatch(pattern, option[:200], re.I) for option in options[:20]):
            return f", and they look like {what}"
    return ", and they look like free text" if are_wordy(options) else ""


def _of_header(trial: Trial, layout: Layout) -> Iterator[Sign]:
    table, roles = layout.table, ("task", "worker", "answers")
    if not table.header_row or trial.options.header:
        return
    heads = [table.header[table.names.index(n)] for n in trial.questions if n not in table.unnamed]
    words = {word for name in trial.questions[:50] for word in words_in(table, name)}
    is_counting = heads in ([str(n + first) for n in range(len(heads))] for first in (0, 1))
    if heads and not is_counting and words.issuperset(map(names.fold, heads)) and layout.guessed:
        yield Sign("header", "its header holds answers, as the other rows do", roles, True)
    elif columns.more_header_rows(table):
        yield Sign("header", "its first row is unlike the rest, as a second header is", roles)


def _of_grid(layout: Layout) -> Iterator[Sign]:
    table, heads, roles = layout.table, list(layout.answers), ("worker", "answers")
    found = columns.families(heads)
    words = {word for name in heads[:FEW_OPTIONS] for word in words_in(table, name)}
    for name in layout.spare[: 2 * FEW_OPTIONS]:
        if "answers" in layout.guessed and columns.lists_words(table, name, words):
            yield Sign("doubt", f"{quote(name)} was not read, but seems to list answers", roles)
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
        both = np.unique(answers[:, pair], axis=0)
        if len(both) == len(set(both[:, 0])) == len(set(both[:, 1])):
            found.append(f"{listing([scheme.microtasks[at].id for at in pair])} say the same")
    yield from (Sign("columns", text, ("answers",), is_firm=True) for text in found[:2])


def _of_spare_columns(trial: Trial, layout: Layout) -> Iterator[Sign]:
    table, task = layout.table, layout.task
    if not task or not trial.best.pairs:
        return
    for name in layout.spare[: 2 * FEW_OPTIONS]:
        is_open = not trial.loaded.input.workers and not is_metadata(table, name)
        if is_open and columns.is_like_workers(table, task, name):
            text = f"no column was taken for the worker, though {quote(name)} could be"
            yield Sign("doubt", text, ("worker",))
        if names.key(task[0]) != "task" and columns.splits_tasks(
            table, task, name, trial.questions[0]
        ):
            text = f"the answers agree far better within each {quote(name)} than within a task"
            yield Sign("doubt", text, ("task",))
