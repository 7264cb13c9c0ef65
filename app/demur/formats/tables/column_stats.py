"""What a table's first rows show of a column, where its name does not say."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import count

import numpy as np

from demur.core.arrays import IntArray
from demur.formats.answers.vocabulary import YES_NO_WORDS, is_skip_word
from demur.formats.column import ABSENT
from demur.formats.files.table import Table
from demur.formats.names import fold

# These, and the lengths and shares below, are judgements.
FEW_OPTIONS = 12  # A question seldom offers more.
LEAST_REPEATS = 20  # With fewer repeated rows, a pattern among them may be chance.

GAPS = frozenset(("", "nan", "na", "<na>", ABSENT))  # As R and pandas may save an empty cell.


def distinct(table: Table, *columns: str) -> int:
    """How many different rows these columns make."""
    return len(set(zip(*map(table.sample, columns), strict=True)))


def groups(table: Table, *columns: str) -> IntArray:
    """A number for each row, which rows share if they are the same in these columns."""
    numbers: defaultdict[tuple[str, ...], int] = defaultdict(count().__next__)
    rows = zip(*map(table.sample, columns), strict=True)
    return np.fromiter(map(numbers.__getitem__, rows), int)


def is_unique(table: Table, *columns: str, share: float = 1) -> bool:
    return distinct(table, *columns) >= share * len(table.sample(columns[0]))


def words_in(table: Table, column: str) -> Counter[str]:
    """How often each folded word is given, less gaps and skips."""
    words: Counter[str] = Counter()
    for cell, times in Counter(table.sample(column)).items():
        if word := answer_word(cell):
            words[word] += times
    return words


def answer_word(cell: str) -> str:
    """The folded word, or nothing for a gap or a skip."""
    return "" if (word := fold(cell)) in GAPS or is_skip_word(cell) else word


def is_yes_no(table: Table, column: str) -> bool:
    return words_in(table, column).keys() <= YES_NO_WORDS


def is_wordy(table: Table, column: str) -> bool:
    return are_wordy(set(table.sample(column)[:1_000]))


def are_wordy(cells: Collection[str]) -> bool:
    """Whether most have four words or more, or are long in a script that may use no spaces."""
    long = sum(cell.count(" ") > 2 or (len(cell) > 20 and not cell.isascii()) for cell in cells)
    return 2 * long > len(cells)


def is_free_text(table: Table, column: str) -> bool:
    """Whether it is wordy, and too various to be a choice among long options."""
    return distinct(table, column) > FEW_OPTIONS / 2 and is_wordy(table, column)


def is_choice(table: Table, column: str) -> bool:
    """Whether its words come again often enough to be a choice among options."""
    words = words_in(table, column)
    is_few = 1 < len(words) <= max(min(FEW_OPTIONS, words.total() - 1), words.total() / 3)
    return is_few and not any(word.startswith(("{", "[{")) for word in words)


def constant_within(
    table: Table, questions: Mapping[str, str], what: str, *naming: str | None
) -> dict[str, str]:
    """The questions that describe a task or a worker, since they never change within one.

    `what` is "task" or "worker", and `naming` its columns. Each comes with the reason to give.
    """
    owner = list(filter(None, naming))
    if len(questions) < 2 or not owner or all(is_yes_no(table, c) for c in questions.values()):
        return {}
    owners = distinct(table, *owner)
    repeats = len(table.sample(owner[0])) - owners
    words = {column: words_in(table, column) for column in questions.values()}
    fixed = [c for c in words if repeats and distinct(table, *owner, c) == owners]
    has_choice = any(1 < len(words[c]) <= FEW_OPTIONS for c in words if c not in fixed)

    def describes(column: str) -> bool:
        least_words = 2 if has_choice else max(owners, FEW_OPTIONS)
        is_various = len(words[column]) >= least_words and not is_yes_no(table, column)
        return (is_various and repeats >= LEAST_REPEATS) or is_free_text(table, column)

    found = (name for name, column in questions.items() if column in fixed and describes(column))
    return dict.fromkeys(found, f"it never changes within a {what}")
