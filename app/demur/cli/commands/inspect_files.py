"""`demur inspect`: how files are read, with no fit."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from demur.cli.aggregate_summary import describe_input, shorten
from demur.cli.read_flags import Files, SchemeFile, with_read_flags
from demur.cli.terminal import say
from demur.core.data.answers import Answer
from demur.core.errors import InvalidInput
from demur.formats.answers.gold import scheme_in_file
from demur.formats.options import ReadOptions
from demur.formats.readings.inputs import at_paths
from demur.formats.readings.inspection import ROLES, Columns, Inspection, columns_in, inspect

_MOST_COLUMNS, _MOST_ANSWERS = 200, 6  # that are listed, and that stand side by side: by eye


@with_read_flags
def command(files: Files, scheme: SchemeFile = None, *, reading: ReadOptions) -> None:
    """Show how files are read: each column's role, and the first responses."""
    parsed = scheme_in_file(scheme) if scheme else None
    with at_paths(files) as inputs:
        try:
            found = inspect(inputs, reading, parsed)
        except InvalidInput:
            say(*_columns(columns_in(inputs, reading, parsed), "role so far"))
            raise
    counts, *notes = describe_input(found.report)
    say(counts, "", *_columns(found.columns, "role"), *_responses(found), *notes)


def _columns(columns: Columns | None, heading: str) -> Iterator[str]:
    if columns is None:
        return
    noun = "question" if columns.kind == "questions" else "column"
    rows = [[noun, heading, "examples"]]
    for column in columns.each[:_MOST_COLUMNS]:
        role = ROLES[column.role] + (f" ({column.why})" if column.why else "")
        examples = ", ".join(shorten(cell, 24) for cell in column.examples)
        rows.append([shorten(column.name, 40), role, examples])
    if len(columns.each) > _MOST_COLUMNS:
        rows.append([f"and {len(columns.each) - _MOST_COLUMNS:,} more", "", ""])
    yield from _table(f"The {noun}s of {columns.place}:", rows)


def _responses(found: Inspection) -> Iterator[str]:
    parts = list(found.scheme.parts)[:_MOST_ANSWERS]
    more = len(found.scheme.parts) - len(parts)
    rows = [["task", "worker", *parts]]
    for response in found.sample:
        answers = (_answer(response["answers"].get(id, "(not asked)")) for id in parts)
        rows.append([response["task"], response["worker"] or "(anonymous)", *answers])
    title = "The first responses" + (f", less {more:,} more microtasks:" if more else ":")
    yield from _table(title, [list(map(shorten, row)) for row in rows])


def _answer(answer: Answer) -> str:
    if isinstance(answer, list):
        return " + ".join(answer) or "(no ticks)"
    return answer or "skip"


def _table(title: str, rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    yield title
    for row in rows:
        cells = (c + " " * (width - cell_len(c)) for c, width in zip(row, widths, strict=True))
        yield "  " + "  ".join(cells).rstrip()
    yield ""
