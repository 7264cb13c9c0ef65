"""Whether a table's header is a row like the rest, or goes on below its first row."""

import re
from collections import Counter

from demur.formats import names
from demur.formats.column import Column
from demur.formats.files.table import Table
from demur.formats.tables.column_stats import FEW_OPTIONS

_DIGITS = re.compile(r"[0-9]+")
# Round numbers that bound the time taken. No survey tool writes over three more rows.
_MOST_ROWS, _MOST_COLUMNS, _MOST_EXTRA = 200, 240, 3


def is_a_row(table: Table) -> bool:
    """Whether a third of the header's cells, a judgement, are like those below them."""
    heads = zip(table.header, table.names[:_MOST_COLUMNS], strict=False)
    again = [_form(cell) in _forms(table, name) for cell, name in heads if cell.strip()]
    is_usual = any(names.key(n) in (*names.TASK, *names.WORKER, *names.ANSWER) for n in table.names)
    return 3 * sum(again) >= len(again) > 0 and not (is_usual and sum(again) < 2)


def counts_up(table: Table) -> bool:
    """Whether the names that are numbers count up, as those of classes or tasks may."""
    numbers = [int(cell) for cell in table.header if cell.isdecimal() and len(cell) < 6]
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def more_header_rows(table: Table) -> int:
    """How many of the first rows hold none of the forms that come again and again below them."""
    columns = [_forms(table, name) for name in table.names[:_MOST_COLUMNS]]
    for row in range(_MOST_EXTRA):
        seen = Counter(cell for column in columns for cell in column[row + 1 :])
        filled = (c[row:] for c in columns if len(c) > row + 2 and c[row].strip())
        regular = [c for c in filled if 2 * sum(seen[cell] > 2 for cell in c[1:]) >= len(c)]
        has_choice = any(len(set(column[1:])) <= FEW_OPTIONS for column in regular)
        if len(regular) < 2 or not has_choice or any(seen[column[0]] for column in regular):
            return row
    return _MOST_EXTRA


def _form(cell: str) -> str:
    """What is alike in `img7.jpg` and `img12.jpg`, or in any two lists."""
    return cell[0] if cell.startswith(("[", "{")) else _DIGITS.sub("0", cell[:80])


def _forms(table: Table, name: str) -> list[str]:
    return Column(table.sample(name)[:_MOST_ROWS]).coded().map(_form).tolist()
