"""How a table's columns depend on each other: sums, majorities, keys, and sets of names.

The numbers here are judgements, tried on simulated tables.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, compress, count
from string import ascii_lowercase

import numpy as np

from demur.core.arrays import FloatArray
from demur.formats import names
from demur.formats.column import ABSENT, Column
from demur.formats.files.table import Table
from demur.formats.readings.agreement import Agreement, agreement, worker_evidence
from demur.formats.tables.column_stats import (
    FEW_OPTIONS,
    LEAST_REPEATS,
    answer_word,
    distinct,
    groups,
)
from demur.formats.tables.reshaping import is_mark

_LEAST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 8, 2_000, 60

IS_TOTAL = "is the sum or the mean of other columns"
IS_PART = "adds up with other columns, as counts of votes do"


def numbers(table: Table, name: str) -> FloatArray:
    """The first cells, with 0 for a gap and NaN for a word."""
    cells = Column(table.sample(name)[:_MOST_ROWS]).coded()
    return cells.map(lambda cell: cell.replace(ABSENT, "").strip() or "0").numbers()


def sums(table: Table, columns: Sequence[str]) -> Iterator[tuple[list[str], str | None]]:
    """Columns that add up to the same on every row, or to another that is their sum or mean."""
    found = _usable({name: numbers(table, name) for name in columns[:_MOST_COLUMNS]})
    if len(found) < 2 or table.sampled_rows < max(_LEAST_ROWS, len(found) + 4):
        return
    # Least squares finds any such set, unless the table has another relation too. So first try
    # the columns that stand side by side.
    running = np.pad(np.cumsum(list(found.values()), axis=0), ((1, 0), (0, 0)))
    runs = sorted(combinations(range(len(running)), 2), key=lambda run: run[1] - run[0])
    run = next((r for r in runs if not np.ptp(running[r[1]] - running[r[0]])), None)
    if parts := list(found)[slice(*run)] if run else _adding_up(found, None):
        yield parts, None
    for total, cells in found.items():
        if parts := _adding_up({n: c for n, c in found.items() if n != total}, cells):
            yield parts, total


def one_hot(table: Table, columns: Sequence[str]) -> list[str]:
    """The columns among which each row marks exactly one."""
    few = [name for name in columns[:_MOST_COLUMNS] if distinct(table, name) <= 3]
    marks = {n: Column(table.sample(n)[:_MOST_ROWS]).coded().where(is_mark) for n in few}
    # A row that marks nothing is a skip, or is none of them.
    found = {name: cells.astype(float) for name, cells in marks.items() if not cells.all()}
    rows = np.atleast_1d(np.sum(list(found.values()), axis=0)) > 0
    if 2 * rows.sum() < len(rows):
        return []
    return _adding_up(_usable({name: cells[rows] for name, cells in found.items()}), None)


def _usable(columns: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Those that hold different numbers, less copies."""
    kept = {c.tobytes(): n for n, c in columns.items() if np.isfinite(c).all() and len(set(c)) > 1}
    return {name: cells for name, cells in columns.items() if name in kept.values()}


def _adding_up(columns: dict[str, FloatArray], total: FloatArray | None) -> list[str]:
    if len(columns) < 2:
        return []
    cells = np.column_stack(list(columns.values()))
    if len(cells) < max(_LEAST_ROWS, len(columns) + 4) or np.abs(cells).max() > 1e12:
        return []
    target = np.ones(len(cells)) if total is None else total
    weights = np.linalg.lstsq(cells, target)[0]
    is_part = weights > 0.9 * weights.max()
    added = cells[:, is_part].sum(axis=1)
    is_met = np.allclose(added, added[0] if total is None else total)
    # A mean may be rounded.
    is_met |= total is not None and np.abs(added / max(is_part.sum(), 1) - total).max() < 0.06
    return list(compress(columns, is_part)) if is_met and is_part.sum() > 1 else []


def no_workers(table: Table, columns: Sequence[str]) -> dict[str, str]:
    """Of columns that were taken for one worker each, those that seem not to be, and why."""
    found: dict[str, str] = {}
    for parts, total in sums(table, columns):
        if total:
            found[total] = IS_TOTAL
        else:
            found |= dict.fromkeys(parts, IS_PART)
    cells = np.array([numbers(table, name) for name in columns[:_MOST_COLUMNS]])
    if len(cells) > 3 and np.count_nonzero(np.ptp(cells, axis=0) > 0) >= LEAST_REPEATS:
        for what, end in (("highest", cells.max(axis=0)), ("lowest", cells.min(axis=0))):
            found |= dict.fromkeys(
                compress(columns, (cells == end).all(axis=1) & end.all()), f"is always the {what}"
            )
    rest = [name for name in columns if name not in found]
    if 2 < len(rest) <= _MOST_COLUMNS:
        found |= _against_majority(table, rest)
    return found


def _against_majority(table: Table, columns: Sequence[str]) -> dict[str, str]:
    cells = [cell for name in columns for cell in table.sample(name)[:_MOST_ROWS]]
    words = Column(Column(["", *cells]).coded().map(answer_word).tolist()).coded()
    if len(words.values) > 4 * FEW_OPTIONS:
        return {}
    # 0 is a gap.
    codes = words.factors()[1][1:].reshape(len(columns), -1)
    votes = codes[:, :, None] == np.arange(1, len(words.values))
    others = votes.sum(axis=0) - votes
    has_majority = others.max(axis=2, initial=0) > np.maximum(others.sum(axis=2) / 2, 1)
    majority = np.where(has_majority, others.argmax(axis=2) + 1, 0) if others.size else codes
    dissents = (has_majority & (codes > 0) & (codes != majority)).sum(axis=1)
    found: dict[str, str] = {}
    # With two others, only a row where both agree has a majority, so more rows are needed.
    is_seen = np.count_nonzero(dissents) > 1 and dissents.sum() >= (3 if len(columns) > 3 else 10)
    # Among many workers, one may well never err, unless all the rest err often.
    if is_seen and (len(columns) <= 10 or dissents[dissents > 0].min() > 2):
        is_always = ((codes == majority) | ~has_majority).all(axis=1) & has_majority.any(axis=1)
        found = dict.fromkeys(compress(columns, is_always), "always gives the others' majority")
    # The known class is on the losing side far less often than even the best worker.
    shares = dissents / np.maximum((has_majority & (codes > 0)).sum(axis=1), 1)
    best, second = np.argsort(shares, kind="stable")[:2]
    if len(columns) > 3 and dissents[second] >= 15 and 2.5 * shares[best] < shares[second]:
        found.setdefault(columns[best], "matches the majority as only the known class would")
    # Among many workers, some are bound to answer at random.
    if len(columns) <= 10 and codes.shape[1] >= 12:
        rows, pairs = np.tile(np.arange(codes.shape[1]), 2), np.hstack([codes, majority])
        each = [agreement(rows, Column(words.values, pair)) for pair in pairs]
        if np.median([one.kappa for one in each]) > 0.4:
            odd = compress(columns, (one.pairs >= 8 and one.kappa < 0.15 for one in each))
            found |= dict.fromkeys(odd, "agrees with the other columns no more than chance would")
    return found


def families(columns: Sequence[str]) -> list[list[str]]:
    """The sets of columns whose names differ in one word, if the names make several such sets.

    Either some are numbered, as `rater1` and `rater2` are beside `expert`, or all of them cross
    two things, as `ann_tone`, `ann_topic`, `bo_tone` and `bo_topic` do.
    """
    fillers: defaultdict[tuple[str | None, ...], dict[str, str]] = defaultdict(dict)
    for name in columns:
        for at, word in enumerate(words := names.parts(name)[:8]):
            fillers[(*words[:at], None, *words[at + 1 :])][word] = name
    sets = [own for own in fillers.values() if len(own) > 1]
    numbered = [own for own in sets if _counts_up(set(own))]
    crossed = [
        own for own in sets if sum(len(o) for o in sets if o.keys() == own.keys()) == len(columns)
    ]
    found = sorted((list(own.values()) for own in (*numbered, *crossed)), key=lambda f: -len(f))
    is_one = any(len(family) == len(columns) for family in found)
    return [] if is_one else list(map(list, dict.fromkeys(map(tuple, found))))


def _counts_up(words: set[str]) -> bool:
    words = {word.lstrip("0") or "0" for word in words}
    orders: tuple[Iterator[str], ...] = (
        map(str, count()),
        map(str, count(1)),
        iter(ascii_lowercase),
    )
    return any(words == {word for word, _ in zip(order, words, strict=False)} for order in orders)


def short_keys(table: Table, spare: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The spare columns whose values repeat, one at a time and then two."""
    repeating = [
        n for n in spare[: 2 * FEW_OPTIONS] if 1 < distinct(table, n) <= table.sampled_rows / 2
    ]
    yield from zip(repeating)
    yield from combinations(repeating[:8], 2)


def is_fixed_within(table: Table, name: str, key: Sequence[str]) -> bool:
    """Whether a column never changes among the rows that share one of a key's many values."""
    values = distinct(table, *key)
    is_key = FEW_OPTIONS < values <= table.sampled_rows / 2
    return is_key and distinct(table, name) > 1 and distinct(table, *key, name) == values


def is_like_workers(table: Table, task: Sequence[str], name: str) -> bool:
    """Whether a column's values hardly ever repeat within a task, though chance would have them."""
    if distinct(table, *task, name) < 0.98 * table.sampled_rows:
        return False
    return worker_evidence(groups(table, *task), groups(table, name)) > 0.5


def lists_words(table: Table, name: str, words: set[str]) -> bool:
    """Whether most of a column's first cells hold several of these folded words."""
    cells = [re.findall(r"[\w.-]+", cell[:10_000].casefold()) for cell in table.sample(name)[:20]]
    return 2 * sum(sum(word in words for word in cell) > 1 for cell in cells) > len(cells)


def splits_tasks(table: Table, task: Sequence[str], name: str, answer: str) -> bool:
    """Whether a column names several things within a task, on which answers agree far better."""
    parts, words = groups(table, *task, name), Column(table.sample(answer)).coded()
    # A worker's confidence goes with their answer too, but leaves many answers by themselves.
    if not names.is_id(name) and (np.bincount(parts)[parts] > 1).mean() < 0.95:
        return False
    # So does a column that says whether the answer was right.
    if distinct(table, *task, answer, name) == distinct(table, *task, answer):
        return False
    whole, split = agreement(groups(table, *task), words), agreement(parts, words)
    across = whole.pairs - split.pairs
    if not (split.varies and across):
        return False
    within, between = split.disputes / split.pairs, (whole.disputes - split.disputes) / across
    error = (0.25 / across + 0.25 / split.pairs) ** 0.5
    # Answers to different things agree by chance, which is when their share of disputes is this.
    by_chance = within / max(1 - split.kappa, 0.01)
    return split.z > 3 and between - within > max(3 * error, 0.6 * (by_chance - within))


def is_a_peer(table: Table, name: str, workers: Sequence[str], may_be_gold: bool) -> bool:
    """Whether a column agrees with some workers about as they do with each other.

    The known class would agree with them by the square root of their kappa.
    """

    def of(*columns: str) -> Agreement:
        rows = np.tile(np.arange(len(table.sample(name)[:_MOST_ROWS])), len(columns))
        return agreement(rows, Column([c for n in columns for c in table.sample(n)[:_MOST_ROWS]]))

    mutual, each = of(*workers[:20]), [of(name, worker) for worker in workers[:20]]
    if mutual.kappa <= 0 or not (pairs := [one.pairs for one in each]) or not sum(pairs):
        return False
    kappa = np.average([one.kappa for one in each], weights=pairs)
    error = min(table.sampled_rows, _MOST_ROWS, sum(pairs)) ** -0.5
    is_too_good = kappa + error / 2 > (mutual.kappa + mutual.kappa**0.5) / 2
    return bool(kappa > mutual.kappa / 2 and not (may_be_gold and is_too_good))
