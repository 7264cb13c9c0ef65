"""Telling answers from task data, in exports whose header does not."""

import operator
import re
from collections.abc import Collection, Sequence
from itertools import compress

from demur.core.data.scheme import Scheme
from demur.core.errors import listing
from demur.formats import names
from demur.formats.answers.binding import asked_for
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.options import ReadOptions

_MOST_TASKS = 2**16  # Bounds the tasks held in memory. It and the shares below are judgements.
_LONGEST_CHOICE = 100  # In characters.
_LABEL_STUDIO_CHOICE = re.compile(r'\[?\{"(?:choices|taxonomy|rating|selected|number)":')


def find_answer_columns(
    table: Table,
    columns: Sequence[str],
    task: str,
    worker: str | None,
    options: ReadOptions,
    scheme: Scheme | None,
    marked: Collection[str] = (),
    placed: Sequence[str] = (),
    drawn: Collection[str] = (),
) -> list[str]:
    """Which of `columns` hold answers.

    They are the ones that the user asks for, the ones that the export has `marked` as answers, and
    the ones on which workers disagree. If there are none, they are the columns that look like
    choices: any that are `placed` where the format puts its answers, or else the only one. Failing
    that, they are those that are `drawn`, for the caller to name as the cause.
    """
    if not table.sample(task):
        return list(columns)
    asked = [name for name in columns if asked_for(name, options, scheme)]
    if options.microtask and len(asked) < len(set(options.microtask)):
        raise table.source.error(
            flag("microtask") + f" must name some of these columns: {listing(list(columns), 40)}."
        )
    if options.microtask or (scheme and len(asked) >= len(scheme.microtasks)):
        return asked

    varying = _varying(table, columns, task, worker)
    found = [name for name in columns if name in {*asked, *marked, *varying}]
    if not found:
        found = _like_choices(table, placed or columns)
        is_open = len(found) > 1 and scheme is None and not placed
        found = found or list(drawn)
        if not found or is_open:
            among = f", from: {listing(found or list(columns), 40) or 'none'}."
            raise table.source.error(
                "nothing marks which columns are answers and which are task data. Name the "
                "answers with " + flag("microtask") + among
            )
    if data := [name for name in columns if name not in found]:
        note = f"Took {listing(found)} as answers, and {listing(data)} as task data. "
        table.source.note(note + flag("microtask") + " names the answers.")
    return found


def _varying(table: Table, columns: Sequence[str], task: str, worker: str | None) -> set[str]:
    """The columns that differ within a task, less task data that was edited here and there."""
    first: dict[str, list[int]] = {}
    varied: list[set[str]] = [set() for _ in columns]
    for _, row in table.rows():
        if worker and not row[worker].strip():
            continue
        cells = [hash("".join(row[name].casefold().split())) for name in columns]
        if len(first) < _MOST_TASKS:
            first.setdefault(row[task], cells)
        if (earlier := first.get(row[task], cells)) != cells:
            for tasks in compress(varied, map(operator.ne, earlier, cells)):
                tasks.add(row[task])

    def is_edited_data(at: int) -> bool:
        """Whether it varies within a tenth of the tasks at most, and most have their own value."""
        distinct = len({cells[at] for cells in first.values()})
        return 10 * len(varied[at]) <= len(first) < 2 * distinct

    return {name for at, name in enumerate(columns) if varied[at] and not is_edited_data(at)}


def _like_choices(table: Table, columns: Sequence[str]) -> list[str]:
    """Columns of short words, and among those the ones where a word comes twice on average."""
    short, repeating = [], []
    for name in columns:
        cells = [cell for cell in table.sample(name) if cell.strip() and "\0" not in cell]
        if cells and all(map(_may_be_choice, cells)) and names.key(name) not in names.NOT_ANSWERS:
            short.append(name)
            if 2 * len(set(cells)) <= len(cells) + 2:
                repeating.append(name)
    return repeating or short


def _may_be_choice(cell: str) -> bool:
    is_word = len(cell) <= _LONGEST_CHOICE and "://" not in cell and cell[0] not in "/[{"
    return is_word or bool(_LABEL_STUDIO_CHOICE.match(cell))
