"""Telling answers from task data, in exports whose header does not."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from demur.core.errors import listing
from demur.core.scheme import Scheme
from demur.formats import names
from demur.formats.binding import asked_for
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions

_MOST_TASKS = 2**16


def answer_columns(
    table: Table,
    columns: Sequence[str],
    task: str,
    worker: str | None,
    options: ReadOptions,
    scheme: Scheme | None,
    marked: Collection[str] = (),
    narrowed: bool = False,
) -> list[str]:
    """Those that are asked for, or else `marked` ones and those on which workers disagree.

    `narrowed` says that the columns' place in the file makes answers of all that look like one.
    """
    if not table.sample(task):
        return list(columns)
    asked = [name for name in columns if asked_for(name, options, scheme)]
    if options.microtask and len(asked) < len(set(options.microtask)):
        raise table.source.error(
            f"--microtask must name some of these columns: {listing(list(columns), 40)}."
        )
    if options.microtask or (scheme and len(asked) >= len(scheme.microtasks)):
        return asked

    varying = _varying(table, columns, task, worker)
    found = [name for name in columns if name in {*asked, *marked, *varying}]
    if not found:
        found = _like_choices(table, columns)
        if not found or (len(found) > 1 and scheme is None and not narrowed):
            raise table.source.error(
                "nothing marks which columns are answers and which are task data. Name the "
                f"answers with --microtask, from: {listing(found or list(columns), 40) or 'none'}."
            )
    if data := [name for name in columns if name not in found]:
        table.source.note(
            f"Took {listing(found)} as answers, and {listing(data)} as task data. "
            "--microtask names the answers."
        )
    return found


def _varying(table: Table, columns: Sequence[str], task: str, worker: str | None) -> set[str]:
    first: dict[str, list[int]] = {}
    varying: set[str] = set()
    for _, row in table.rows():
        if worker and not row[worker].strip():
            continue
        cells = [hash("".join(row[name].split())) for name in columns]
        earlier = first.setdefault(row[task], cells) if len(first) < _MOST_TASKS else None
        if (earlier := earlier or first.get(row[task], cells)) != cells:
            varying.update(n for n, a, b in zip(columns, earlier, cells, strict=True) if a != b)
    return varying


def _like_choices(table: Table, columns: Sequence[str]) -> list[str]:
    """Columns of short words, and among those the ones whose words come back."""
    short, repeating = [], []
    for name in columns:
        cells = [cell for cell in table.sample(name) if cell.strip() and "\0" not in cell]
        is_short = all(len(c) <= 100 and "://" not in c and c[0] not in "/[" for c in cells)
        if cells and is_short and names.key(name) not in names.NOT_ANSWERS:
            short.append(name)
            if 2 * len(set(cells)) <= len(cells) + 2:
                repeating.append(name)
    return repeating or short
