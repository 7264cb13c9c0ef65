"""Signs that one column has the wrong role, though the reading as a whole gives a crowd.

The numbers here are judgements, tried on simulated tables.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.column import Column
from demur.formats.raw import Layout, Role
from demur.formats.readings import columns
from demur.formats.readings.agreement import agreement
from demur.formats.readings.offers import column_list
from demur.formats.readings.sign import Kind, Sign
from demur.formats.readings.trial import Trial
from demur.formats.tables.column_roles import is_metadata
from demur.formats.tables.column_stats import FEW_OPTIONS, LEAST_REPEATS, distinct, words_in

_WORKERS: tuple[Role, ...] = ("worker", "answers")


def column_signs(trial: Trial, layout: Layout) -> list[Sign]:
    if layout.shape == "table":
        return [*_of_questions(trial, layout), *_of_spare_columns(trial, layout)]
    if layout.shape == "long":
        return list(_of_long(layout))
    own = _of_task_columns(layout) if layout.shape == "by-task" else _of_worker_columns(layout)
    return [*own, *_of_any_grid(trial, layout)]


def _of_long(layout: Layout) -> Iterator[Sign]:
    """A microtask is asked of many tasks. A question about one passage is a task itself."""
    [name], table = layout.answers, layout.table
    if FEW_OPTIONS < distinct(table, name) == distinct(table, *layout.task, name):
        text = f"each {quote(name)} goes with only one task, so it is no microtask"
        yield Sign("columns", text, ("answers", "task", "worker"), is_firm=True)


def _of_any_grid(trial: Trial, layout: Layout) -> Iterator[Sign]:
    table, heads, responses = layout.table, list(layout.answers), trial.loaded.responses
    options, codes = trial.loaded.scheme.microtasks[0].options, responses.answers[:, 0]
    commonest = int(np.bincount(codes[codes >= 0], minlength=1).argmax())
    is_common, word = codes == commonest, options[commonest]
    if is_common.mean() > 0.25 and len(options) > 2 and not trial.loaded.scheme.per_microtask:
        whether = agreement(responses.task, Column(["no", "yes"], is_common.astype(int)))
        rest = agreement(responses.task, Column(["", *options], (codes.clip(-1) + 1) * ~is_common))
        if whether.kappa < 0.15 * rest.kappa and whether.z < 3 and rest.kappa > 0.3 and rest.z > 5:
            text = f"{quote(word)} falls on tasks at random, as a code for not asked does"
            remedy = {"not_asked": (*trial.options.not_asked, word)}
            yield Sign("doubt", text, ("answers",), remedy=remedy)
    if "answers" not in layout.guessed:
        return
    words = {word for name in heads[:FEW_OPTIONS] for word in words_in(table, name)}
    for name in layout.spare[: 2 * FEW_OPTIONS]:
        if not is_metadata(table, name) and columns.lists_words(table, name, words):
            yield Sign("doubt", f"{quote(name)} was not read, but seems to list answers", _WORKERS)
    for key in columns.short_keys(table, layout.spare):
        if head := next((h for h in heads[:3] if columns.is_fixed_within(table, h, key)), None):
            yield Sign("doubt", f"{quote(head)} never varies for one {listing(key)}", _WORKERS)


def _of_task_columns(layout: Layout) -> Iterator[Sign]:
    heads, found = list(layout.answers), columns.families(list(layout.answers))
    for parts, total in columns.sums(layout.table, heads):
        if not total:
            text = f"{listing(parts, 4)} add up to the same on every row, as counts of votes do"
            yield Sign("columns", text, ("task", "answers"), is_firm=True)
    odd = [name for name in heads if not any(name in family for family in found)]
    if found and odd and 2 * len(odd) < len(heads):
        text = f"the other tasks' names are numbered, unlike {listing(odd, 4)}"
        yield Sign("doubt", text, ("task", "answers"), is_firm=True)


def _of_worker_columns(layout: Layout) -> Iterator[Sign]:
    table, heads = layout.table, list(layout.answers)
    if found := columns.families(heads):
        numbered = max(found, key=len)
        rest = [name for name in heads if name not in numbered]
        lone = [name for name in rest if not any(name in family for family in found)]
        is_crossed = (
            not lone
            and len({len(family) for family in found}) <= 2
            and (
                sum(len(family) == len(numbered) for family in found) * len(numbered) >= len(heads)
            )
        )
        if is_crossed:
            text = f"{listing(found[0], 4)} may answer another question than the other columns do"
            yield Sign("doubt", text, _WORKERS, is_firm=True)
        elif odd := [n for n in rest if not columns.is_a_peer(table, n, numbered, n in lone)]:
            text = f"{quote(odd[0])} was taken for a worker, but is unlike {listing(numbered, 3)}"
            kept = column_list(table, [name for name in heads if name not in odd])
            yield Sign("doubt", text, _WORKERS, True, {"worker": kept})
    if "worker" in layout.guessed | layout.told:
        for name, why in list(columns.no_workers(table, heads).items())[:1]:
            kind: Kind = "columns" if why in (columns.IS_TOTAL, columns.IS_PART) else "doubt"
            yield Sign(kind, f"{quote(name)} was taken for a worker, but {why}", _WORKERS, True)
    for name in layout.spare[: 2 * FEW_OPTIONS]:
        # Somebody's initials may be RT.
        is_about = names.has_word(name, names.ABOUT_ANSWERS) and name.isupper()
        if is_about and columns.is_a_peer(table, name, heads, False):
            text = f"{quote(name)} was not read, but answers as the workers do"
            more = column_list(table, [n for n in table.names if n in (*heads, name)])
            yield Sign("doubt", text, _WORKERS, True, {"worker": more})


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
    for name in layout.spare[: 2 * FEW_OPTIONS]:
        if columns.splits_tasks(table, task, name, trial.questions[0]):
            text = f"the answers to a task agree far better where they share their {quote(name)}"
            key = column_list(table, [n for n in table.names if n in (*task, name)])
            yield Sign("doubt", text, ("task",), remedy={"task": key})
