"""Other ways in which a table might be read, found from its cells. Names only break ties.

A proposal is some fields of `ReadOptions`, and may be quite wrong: a trial decides. The numbers
here are judgements, most of which only bound the time taken.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, islice, product
from typing import Any

import numpy as np

from demur.core.errors import InvalidInput
from demur.formats import names
from demur.formats.column import ABSENT, Column
from demur.formats.files.records import Records, as_records
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.options import NONE, ReadOptions
from demur.formats.pipeline.detect import shaped
from demur.formats.readings import columns
from demur.formats.readings.agreement import CLEAR, Agreement, agreement, worker_evidence
from demur.formats.readings.inputs import Content
from demur.formats.readings.offers import column_list, column_name
from demur.formats.readings.trial import of_some_tasks
from demur.formats.tables import grid, nested
from demur.formats.tables.column_roles import is_metadata
from demur.formats.tables.column_stats import FEW_OPTIONS, groups, is_choice, is_wordy
from demur.formats.tables.reshaping import with_dotted_columns
from demur.formats.times import parse_time

Proposal = dict[str, Any]

_ROWS, _COLUMNS, _KEYS, _LONGEST_KEY = 2**12, 40, 10, 4
_COUNT_WORDS = frozenset(("count", "counts", "n", "votes", "freq", "frequency"))
_FILE, _FOLDER = "\0file", "\0folder"


def proposals(contents: Sequence[Content], options: ReadOptions) -> Iterator[Proposal]:
    """For a sample of some files, of which the first stands for the form of all."""
    table = _joined(contents, options)
    yield from _by_rows(table)
    if options.votes or options.counts or options.one_hot:
        return
    found = shaped(contents[0], options)
    yield from _grids(_Columns(found.table), found.questions)
    for reshaping in (*_nested_votes(as_records(contents[0])), *_classes_as_columns(table)):
        with suppress(InvalidInput):
            yield from _reshaped(contents, found.table, options, reshaping)


class _Columns:
    """A table's columns by what they could be."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows = table, table.sampled_rows
        self.groups = cache(partial(groups, table))
        self.choices = [n for n in table.names if not self._is_about(n) and is_choice(table, n)]
        ids = [name for name in table.names[: 5 * _COLUMNS] if self._could_be_id(name)]
        # Of columns that tell the rows apart in the same way, the best named stands for the rest.
        alike = {self.groups(n).tobytes(): n for n in sorted(ids, key=self._rank, reverse=True)}
        self.ids = sorted(alike.values(), key=self._rank)

    def distinct(self, *names: str) -> int:
        return int(self.groups(*names).max(initial=-1)) + 1

    def _is_about(self, name: str) -> bool:
        return is_metadata(self.table, name) or names.key(name) in (*names.TASK, *names.WORKER)

    def _could_be_id(self, name: str) -> bool:
        cells = set(self.table.sample(name))
        is_filled = all(cell.strip() and cell != ABSENT for cell in cells)
        some = self.table.sample(name)[:5]
        is_time = all(":" in cell and parse_time(cell) for cell in some)
        is_nested = any(cell.startswith(("[", "{")) for cell in some)
        return is_filled and len(cells) > 1 and not is_time and not is_nested

    def _rank(self, name: str) -> tuple[bool, ...]:
        is_usual = names.key(name) in (*names.TASK, *names.WORKER) or name in (_FILE, _FOLDER)
        is_poor = name in (nested.ROW, *self.table.unnamed) or is_wordy(self.table, name)
        return is_poor, not is_usual, not names.is_id(name), is_metadata(self.table, name)

    def row_key(self, spare: Iterable[str], longest: int) -> str:
        """The fewest of these columns that tell every row apart."""
        ids = [name for name in self.ids if name in spare and name != nested.ROW][:_KEYS]
        texts = {name for name in ids if is_wordy(self.table, name)}
        keys = [key for size in range(1, longest + 1) for key in combinations(ids, size)]
        keys.sort(key=lambda key: not texts.isdisjoint(key))
        found = next((key for key in keys if self.distinct(*key) == self.rows), None)
        return column_list(self.table, found) if found else NONE


def _joined(contents: Sequence[Content], options: ReadOptions) -> Table:
    """Some rows of all the files, with fields inside objects as columns, and each row's file."""

    def rows() -> Iterator[tuple[int, dict[str, str]]]:
        for content in contents:
            source = content.source
            origin = {_FILE: source.stem, _FOLDER: source.folder} if len(contents) > 1 else {}
            table = shaped(content, options).table
            yield from ((line, row | origin) for line, row in islice(table.rows(), 16 * _ROWS))

    table = shaped(contents[0], options).table
    is_nested = any(
        cell.startswith(("{", "[{")) for n in table.names for cell in table.sample(n)[:20]
    )
    if len(contents) > 1 or is_nested:
        table = with_dotted_columns(Records(Source(""), rows))
    table = table.gathered(table.blocks(), min(16 * _ROWS, 2**20 // len(table.names)))
    rows_held = sum(len(block.lines) for block in table.blocks())
    if rows_held <= _ROWS:
        return table
    # The most various column that repeats is likely the task, whose rows must stay together.
    cells = next(table.blocks())
    counts = {name: len(table.column(cells, name).values) for name in table.names}
    task = max(counts, key=lambda name: counts[name] * (counts[name] < 0.8 * rows_held))
    step = rows_held // _ROWS + 1 if counts[task] > 100 else 1
    return table.gathered(of_some_tasks(table, task, step), _ROWS)


def _by_rows(table: Table, answers: Sequence[str] | None = None) -> Iterator[Proposal]:
    """With a row for each response: the tasks within which some column's answers agree best."""
    own = _Columns(table)
    choices = [n for n in answers or own.choices if n not in (_FILE, _FOLDER)][:_COLUMNS]
    ids = [name for name in own.ids if own.distinct(name) <= 0.95 * own.rows]
    ids = sorted(ids, key=lambda name: name in choices and own.distinct(name) < 3)[: _KEYS + 4]
    words = {name: Column(table.sample(name)).coded() for name in choices}

    @cache
    def agreed(key: tuple[str, ...]) -> dict[str, Agreement]:
        return {
            name: agreement(own.groups(*key), words[name]) for name in choices if name not in key
        }

    found = []
    workers = (n for n in ids if not names.is_round(n) or own.distinct(n) > FEW_OPTIONS)
    for worker in (*(n for n in workers if own.distinct(n) <= 0.75 * own.rows), None):
        for key in _task_keys(own, ids, worker):
            evidence = worker_evidence(own.groups(*key), own.groups(worker)) if worker else 0
            if worker and not evidence:
                continue
            each = {name: one for name, one in agreed(key).items() if name != worker}
            for asked in _questions(each):
                merit = max(each[name].strength + 0.01 for name in asked)
                merit *= (0.3 + evidence) * (1 - own.distinct(*key) ** -0.5) * 0.8 ** len(key)
                found.append((merit, key, worker, asked))
    for _, key, worker, asked in sorted(found, key=lambda each: -each[0])[:8]:
        proposal: Proposal = {"task": column_list(table, key)}
        if worker in (_FILE, _FOLDER):
            proposal["worker_from_file" if worker == _FILE else "worker_from_folder"] = True
        else:
            proposal["worker"] = column_list(table, [worker]) if worker else NONE
        is_unnamed = table.header_row == 0 and len(asked) == 1
        proposal["microtask"] = tuple(column_name(name) + "=label" * is_unnamed for name in asked)
        yield proposal | {"per_microtask": len(asked) > 1}


def _questions(agreed: dict[str, Agreement]) -> Iterable[tuple[str, ...]]:
    """All the columns that clearly agree, then the best few and the one named as the answer."""
    ranked = sorted(
        agreed, key=lambda name: -agreed[name].z if agreed[name].varies else agreed[name].z
    )
    clear = [name for name, own in agreed.items() if own.varies and own.z >= CLEAR]
    named = [name for name in ranked if names.key(name) in names.ANSWER]
    best = [name for name in ranked if name in clear] or ranked
    named = [name for name in named if agreed[name].varies or not clear]
    return dict.fromkeys(filter(None, (tuple(clear), *zip(best[:3]), *zip(named[:1]))))


def _task_keys(own: _Columns, ids: list[str], worker: str | None) -> Iterator[tuple[str, ...]]:
    """The fewest columns that name things which several workers answer, each once."""
    ids = [name for name in ids if name not in (worker, _FILE, _FOLDER)]
    keys: list[tuple[str, ...]] = [(name,) for name in ids]
    if worker is None:
        yield from keys
        return
    # A worker's second look at a task is a repeat.
    more = [name for name in ids if not names.is_round(name)]
    for _ in range(_LONGEST_KEY):
        unique = {key: own.distinct(*key, worker) / own.rows for key in keys}
        yield from (key for key, share in unique.items() if share > 0.9)
        # A text may name the task, but ids do so better.
        if any(share == 1 and not is_wordy(own.table, key[0]) for key, share in unique.items()):
            return
        best = sorted(
            (key for key in unique if unique[key] < 1 and set(key) <= set(more)),
            key=lambda key: -unique[key],
        )[:6]
        longer = {
            tuple(n for n in own.table.names if n in (*key, name))
            for key in best
            for name in more
            if name not in key
        }
        keys = sorted(
            key
            for key in longer
            if not any(unique.get(less) == 1 for less in combinations(key, len(key) - 1))
            and max(own.distinct(*less) for less in combinations(key, len(key) - 1))
            < own.distinct(*key)
            <= 0.95 * own.rows
        )


def _grids(own: _Columns, questions: list[str] | None) -> Iterator[Proposal]:
    """With a column for each worker, or for each task."""
    table = own.table
    open_columns = questions or [name for name in table.names if not is_metadata(table, name)]
    sets: list[Sequence[str]] = []
    for group in grid.answer_groups(table, grid.sharing_words(table, open_columns))[:3]:
        odd = columns.no_workers(table, group)
        kept = [name for name in group if name not in odd]
        found = columns.families(kept)
        numbered = [name for name in kept if any(name in family for family in found)]
        sets += [*(found or columns.families(group))[:4], numbered, kept, group]
    if questions:
        sets.append([name for name in questions if name in own.choices])
    for heads in dict.fromkeys(tuple(each) for each in sets if len(each) > 1):
        listed, spare = column_list(table, heads), set(table.names).difference(heads)
        if not questions:
            yield {"format": "by-worker", "task": own.row_key(spare, 3), "worker": listed}
        respondent = {} if questions else {"worker": own.row_key(spare, 1)}
        yield {"format": "by-task", "task": listed} | respondent


def _nested_votes(records: Records) -> Iterator[Proposal]:
    """The fields that hold several values each, and any field that lists as many workers."""
    sample = [record for _, record in islice(records, nested.SAMPLE_RECORDS)]
    flat = [nested.flattened(record) for record in sample]
    fields = dict.fromkeys(name for record in flat for name in record)
    # An object may hold an answer for each worker.
    paths = {*fields, *(name.rsplit(".", depth)[0] for name in fields for depth in (1, 2))}
    sizes = {}
    for path in sorted(paths, key=lambda path: (path.count("."), path))[: 2 * _COLUMNS]:
        opened = flat if path in fields else [nested.flattened(r, keep=(path,)) for r in sample]
        separator = nested.separator_in(opened, path) or " "
        counts = [len(nested.entries(record.get(path), separator)) for record in opened]
        is_spaced = separator == " " and all(isinstance(r.get(path), str) for r in opened)
        if is_spaced and len({word for r in opened for word in r[path].split()}) > FEW_OPTIONS:
            continue
        if sum(count > 1 for count in counts) >= len(counts) * (0.8 if is_spaced else 0.2):
            sizes[path] = counts
    for path, counts in list(sizes.items())[:_KEYS]:
        partners = [other for other in sizes if other != path and sizes[other] == counts]
        yield from ({"votes": path, "worker": other} for other in partners[:2] if other in fields)
        yield {"votes": path}


def _classes_as_columns(table: Table) -> Iterator[Proposal]:
    """Columns that mark a class or count its votes."""
    if marked := columns.one_hot(table, table.names):
        yield {"one_hot": column_list(table, marked)}
    numbers = {name: columns.numbers(table, name) for name in table.names[: 2 * _COLUMNS]}
    whole = {n: c for n, c in numbers.items() if len(set(c)) > 1 and np.isfinite(c).all()}
    whole = {n: c for n, c in whole.items() if ((c >= 0) & (c == c.round())).all()}
    sparse = [name for name, cells in whole.items() if (cells == 0).mean() > 0.15]
    adding = [parts for parts, _ in columns.sums(table, list(whole))]
    for counts in dict.fromkeys(map(tuple, (*adding[:2], *columns.families(sparse)[:2], sparse))):
        if len(counts) > 1 and list(counts) != marked:
            yield {"counts": column_list(table, counts)}
    for name in whole:
        if names.has_word(name, _COUNT_WORDS) and whole[name].max() > 1:
            yield {"counts": column_list(table, [name])}


def _reshaped(
    contents: Sequence[Content], before: Table, options: ReadOptions, how: Proposal
) -> Iterator[Proposal]:
    """Complete a proposal that changes the rows or columns of the first file's table, `before`."""
    dotted = with_dotted_columns(Records(before.source, before.head().rows))
    counted = dotted.several(how["counts"], "counts") if "counts" in how else []
    if len(counted) == 1:
        yield from (how | found for found in _by_count(_Columns(dotted), counted[0]))
        return
    if "one_hot" not in how:
        # Each row was a task.
        own = _Columns(dotted)
        taken = tuple(filter(None, (how.get("votes"), how.get("worker"))))
        spare = [name for name in own.ids if name not in counted and not name.startswith(taken)]
        how = how | {"task": own.row_key(spare, 2)}
    if counted:
        yield how
        return
    table = _joined(contents, replace(options, **how))
    made = [
        n
        for n in table.names
        if n == nested.LABEL or {n, n.partition(".")[0]}.isdisjoint(before.names)
    ]
    answers = [n for n in made if n not in (nested.KEY, nested.ROW) and is_choice(table, n)]
    is_bare = answers == [nested.LABEL]
    if is_bare and "votes" in how and shaped(contents[0], replace(options, **how)).options.worker:
        yield how
    elif answers:
        for found in islice(_by_rows(table, answers), 4):
            # A record may be a worker, whose answers each name their task.
            is_inside = found["task"] in made and found["task"] != nested.ROW
            whole = how | found if is_inside else found | how
            yield whole | ({"microtask": ()} if "one_hot" in how else {})


def _by_count(own: _Columns, count: str) -> Iterator[Proposal]:
    """With a row for each task and class, and a column that counts its votes."""
    tasks = [name for name in own.ids if name != count and own.distinct(name) < own.rows]
    for task, answer in product(tasks[:3], own.choices[:_KEYS]):
        if answer not in (task, count) and own.distinct(task, answer) == own.rows:
            yield {"task": column_list(own.table, [task]), "microtask": (column_name(answer),)}
