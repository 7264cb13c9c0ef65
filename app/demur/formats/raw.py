"""What every reader makes: responses whose answers are still the file's own words."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from demur.core.arrays import BoolArray, IntArray
from demur.formats.column import Column
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.options import Empty


class TaskInfo(NamedTuple):
    """What a file says of a task, apart from the responses to it."""

    line: int
    task: str
    data: Mapping[str, Any] | None = None
    gold: Mapping[str, tuple[str, ...]] | None = None
    """The answer words that are right, by question. Under CLASS, the name of the right class."""


CLASS = "\0class"


@dataclass(frozen=True, eq=False)
class RawChunk:
    """Some consecutive rows of a file."""

    lines: IntArray
    tasks: Column
    workers: Column
    """Empty for an anonymous response."""
    words: Mapping[str, Column]
    """The answers as written, by question. A question that is missing was not asked."""
    rows: int
    """The number of rows read, which need not be the number of responses."""
    ids: Column | None = None
    times: Sequence[datetime | None] | None = None
    skipped: BoolArray | None = None
    """Responses that skip the whole task."""
    task_info: Sequence[TaskInfo] = ()
    left_out: Counter[str] = field(default_factory=Counter)


Shape = Literal["table", "long", "by-worker", "by-task"]
Role = Literal["task", "worker", "answers"]


@dataclass(frozen=True, eq=False)
class Layout:
    """What each column of a plain table holds."""

    table: Table
    shape: Shape
    task: list[str]
    """Empty where a row's number, or a column's name, is the task."""
    worker: list[str]
    """One column, or none."""
    answers: dict[str, str]
    """The column for each question, worker or task; in a long table, {microtask: answer}."""
    answered_by: dict[str, str]
    """For a column of answers, any column that says who gave them."""
    gold: str | None
    data: list[str]
    time: str | None
    spare: list[str]
    """The columns that have no role, or hold the task's data."""
    told: frozenset[Role]
    """What the options or the scheme settle."""
    guessed: frozenset[Role]
    """What not even the columns' names settle."""

    @property
    def is_grid(self) -> bool:
        return self.shape in ("by-worker", "by-task")

    def columns_of(self, question: str) -> list[str]:
        if self.shape == "table":
            return [self.answers[question]]
        return list(self.answers.values())


@dataclass(eq=False)
class Reader:
    """An opened file. A reader may add to `excluded` and `wording` while its chunks are read."""

    format: str
    source: Source
    chunks: Callable[[], Iterable[RawChunk]]
    """Reads the file from its start."""
    questions: Sequence[str] | None = None
    """The questions, where the header settles them."""
    empty: Empty = "skip"
    excluded: dict[str, str] = field(default_factory=dict)
    """Questions that are not read unless the options or the scheme name them, and why."""
    wording: dict[str, str] = field(default_factory=dict)
    """What workers were shown for each question."""
    unread: dict[str, str] = field(default_factory=dict)
    """What holds no choice, such as drawings, and so is never read. Each has its reason."""
    per_microtask: bool = False
    """Whether tick boxes or several questions make a scheme without classes, unasked."""
    from_platform: bool = False
    """Whether a platform wrote the words. Then none is a typo, and questions may branch."""
    exact_ids: bool = False
    """Whether spaces round an id are part of it."""
    has_workers: bool = True
    layout: Layout | None = None
    """None for a platform's export."""
    unticked: Callable[[str], tuple[str, ...]] = lambda question: ()
    """The blank words that mean "none of these" for tick boxes, where nothing else can say it."""
