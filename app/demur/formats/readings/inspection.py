"""Showing how a file is read, for `demur inspect` and the dashboard's preview.

`inspect` reads the inputs whole. `columns_in` also describes a file that cannot be read.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple

from demur.core.arrays import IntArray
from demur.core.data.answers import decode_answers
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput
from demur.formats.answers.binding import bind
from demur.formats.answers.questions import Question, QuestionSet
from demur.formats.column import ABSENT
from demur.formats.files.records import as_table
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import is_from_platform, open_reader, shaped
from demur.formats.pipeline.loading import load_with_rows
from demur.formats.pipeline.reading import Reading
from demur.formats.pipeline.report import ReadReport
from demur.formats.raw import Layout
from demur.formats.readings.check import Check
from demur.formats.readings.inputs import Inputs
from demur.formats.readings.offers import column_list
from demur.formats.readings.trial import head
from demur.formats.tables.nested import LABEL, ROW

# Round numbers: the responses and the cells of a column that are shown.
SAMPLE_ROWS, _EXAMPLES = 8, 3

ROLES = {
    "task": "task",
    "worker": "worker",
    "answers": "answers",
    "by-worker": "one worker’s answers",
    "by-task": "one task’s answers",
    "votes": "list of a task’s answers",
    "counts": "count of votes",
    "one_hot": "mark for one class",
    "gold": "gold",
    "microtask": "question’s name",
    "answered_by": "who gave an answer",
    "data": "task’s data",
    "time": "time",
    "unread": "not read",
}
"""What a column can hold, in words."""


class SeenColumn(NamedTuple):
    name: str
    role: str
    """A key of `ROLES`."""
    examples: list[str]
    spelt: str
    """How an option that lists columns names it."""
    why: str | None = None
    """Why a question is not read."""


class Columns(NamedTuple):
    kind: Literal["table", "questions", "export"]
    """A platform's export shows its `questions`, or its own columns if those were not reached."""
    place: str
    """The first file, which stands for the rest."""
    each: list[SeenColumn]


@dataclass(frozen=True)
class Inspection:
    scheme: Scheme
    report: ReadReport
    sample: list[dict[str, Any]]
    """The first few responses: `task`, `worker`, and `answers` by microtask."""
    columns: Columns | None


def inspect(inputs: Inputs, options: ReadOptions, scheme: Scheme | None) -> Inspection:
    """Raises wherever `load_inputs` does."""
    with Check(inputs, options, scheme) as check:
        loaded, reading, _ = load_with_rows(check.readers(), options, scheme)
        report = check.checked(loaded.input)
    found = loaded.responses
    tasks = (found.task_ids[at] for at in found.task)
    workers = (None if at == ANONYMOUS else found.worker_ids[at] for at in found.worker)
    sample = first_responses(loaded.scheme, tasks, workers, found.answers)
    return Inspection(loaded.scheme, report, sample, columns_in(inputs, options, scheme, reading))


def first_responses(
    scheme: Scheme, tasks: Iterable[str], workers: Iterable[str | None], answers: IntArray
) -> list[dict[str, Any]]:
    return [
        {"task": task, "worker": worker, "answers": decode_answers(scheme, codes)}
        for codes, task, worker in zip(answers[:SAMPLE_ROWS].tolist(), tasks, workers, strict=False)
    ]


def columns_in(
    inputs: Inputs, options: ReadOptions, scheme: Scheme | None, reading: Reading | None = None
) -> Columns | None:
    """The roles that the `reading` gave. Without one, those that the first rows get.

    None if the first file cannot even be opened.
    """
    try:
        content = next(map(head, inputs.contents(options)))
        own = as_table(content)
    except InvalidInput:
        return None
    layout, questions, read = None, {}, set[str]()
    if reading:
        layout, questions, read = reading.readers[0].layout, reading.questions, {*reading.binding}
    else:
        with suppress(InvalidInput):
            reader, found = open_reader(content, options, scheme), QuestionSet()
            layout, questions = reader.layout, found.questions
            read = set(layout.answers if layout else ())
            found.add_file(reader, reader.chunks(), options)
            read = set(bind(found, options, scheme, lambda _: None))
    place = content.source.place()
    if questions and not layout:
        return Columns("questions", place, [_question(q, read) for q in questions.values()])
    table, is_export = own, False
    with suppress(InvalidInput):
        is_export = not layout and is_from_platform(content, options)
        table = own if is_export else shaped(content, options, own).table
    roles = _told(table, options) if layout is None else _roles(layout, read)
    columns = _columns(own, table, layout, options, roles, questions)
    return Columns("export" if is_export else "table", place, list(columns))


def _question(question: Question, read: set[str]) -> SeenColumn:
    name, examples = question.name, _examples(question.words)
    if name in read:
        return SeenColumn(name, "answers", examples, name)
    return SeenColumn(name, "unread", examples, name, question.why_excluded)


def _roles(layout: Layout, read: set[str]) -> dict[str, str]:
    roles: dict[Any, str] = {layout.gold: "gold", layout.time: "time"}
    roles |= dict.fromkeys(layout.data, "data")
    roles |= dict.fromkeys(layout.answered_by.values(), "answered_by")
    for question, column in layout.answers.items():
        if layout.shape == "long":
            roles |= {question: "microtask", column: "answers"}
        elif layout.shape != "table":
            roles[column] = layout.shape
        elif question in read:
            roles[column] = "answers"
    return roles | dict.fromkeys(layout.task, "task") | dict.fromkeys(layout.worker, "worker")


def _told(table: Table, options: ReadOptions) -> dict[str, str]:
    """The roles that the options name, for a table whose layout was not found."""
    workers = _listed(table, options.worker)
    is_grid = len(workers) > 1 or options.format == "by-worker"
    named = {
        "answers": [name for pick in options.microtask for name in _listed(table, pick)],
        "gold": _listed(table, options.gold_column),
        "by-task" if options.format == "by-task" else "task": _listed(table, options.task),
        "by-worker" if is_grid else "worker": workers,
    }
    return {name: role for role, names in named.items() for name in names}


def _columns(
    own: Table,
    table: Table,
    layout: Layout | None,
    options: ReadOptions,
    roles: dict[str, str],
    questions: Mapping[str, Question],
) -> Iterator[SeenColumn]:
    """The file's `own` columns, and those that reshaping made. `table` is the reshaped sample."""
    whole = layout.table if layout else table
    used = dict.fromkeys(_listed(own, options.counts), "counts")
    used |= dict.fromkeys(_listed(own, options.one_hot), "one_hot")
    # Such a label is no column of the file's, though it may have pushed one out.
    made = {ROW, LABEL} if options.one_hot or len(used) > 1 else {ROW}
    used |= {options.votes: "votes"} if options.votes else {}
    in_whole, in_table, in_own = set(whole.names) - made, set(table.names) - made, set(own.names)
    for name in dict.fromkeys((*own.names, *used, *whole.names)):
        if name not in used and name not in in_whole:
            continue
        sample = own if name in used or name not in in_table else table
        examples = _examples(sample.sample(name) if sample is table or name in in_own else ())
        source = own if name in used else whole
        # Reshaping moves columns, so a number is the last resort.
        is_named = name in source.unnamed or (name in used and name not in in_own)
        spelt = name if is_named else column_list(source, [name])
        role = used.get(name) or roles.get(name, "unread")
        why = questions[name].why_excluded if role == "unread" and name in questions else None
        yield SeenColumn(name, role, examples, spelt, why)


def _listed(table: Table, wanted: str | None) -> list[str]:
    with suppress(InvalidInput):
        return table.several(wanted, "task") if wanted else []
    return []


def _examples(cells: Iterable[str]) -> list[str]:
    filled = (cell for cell in dict.fromkeys(cells) if cell != ABSENT and cell.strip())
    return list(islice(filled, _EXAMPLES))
