"""What a user can say about a file. The same names are flags, query parameters and keywords."""

from dataclasses import dataclass
from typing import Literal, get_args

from demur.core.errors import InvalidInput, listing, quote
from demur.formats.messages import flag

Format = Literal[
    "auto",
    "table",
    "long",
    "by-worker",
    "by-task",
    "demur",
    "label-studio",
    "mturk",
    "toloka",
    "zooniverse",
    "appen",
    "prodigy",
    "argilla",
    "doccano",
    "potato",
    "labelbox",
    "sagemaker",
]
Empty = Literal["skip", "not-asked"]


@dataclass(frozen=True)
class ReadOptions:
    task: str | None = None
    """The column, or the key in a task's data, that names the task."""
    worker: str | None = None
    """The column that names the worker."""
    microtask: tuple[str, ...] = ()
    """The columns or questions to read. `NAME=ID` reads one as the scheme's microtask ID."""
    skip: tuple[str, ...] = ()
    """Answer words that mean a skip."""
    answer: tuple[str, ...] = ()
    """`WORD=ANSWER` reads one answer word as another."""
    empty: Empty | None = None
    """What an empty cell means. Each format has its own default."""
    gold_column: str | None = None
    """A plain table's column that holds the known class."""
    worker_from_file: bool = False
    """Take the worker from the file's name, less its folder and extension."""
    trim_task: bool = False
    """Cut a task that is a path or URL down to its file name, less any upload prefix."""
    keep_rejected: bool = False
    """Count responses that the platform marks as rejected or tainted."""
    workflow: str | None = None
    """The Zooniverse workflow to read, by id or name."""
    workflow_version: tuple[str, ...] = ()
    """The Zooniverse workflow versions to read."""
    format: Format = "auto"
    """The file's layout, where detection gets it wrong."""
    encoding: str | None = None
    """The text encoding, for a file that is neither Unicode nor Windows-1252."""
    sheet: str | None = None
    """The sheet of an Excel workbook."""
    per_microtask: bool = False
    """Work out a scheme without classes, in which each microtask gets a label of its own."""
    ordered: bool = False
    """Take the options of every microtask as grades."""

    def __post_init__(self) -> None:
        _check_choice("format", self.format, get_args(Format))
        if self.empty is not None:
            _check_choice("empty", self.empty, get_args(Empty))
        for pair in self.answer:
            if "=" not in pair:
                problem = f" {quote(pair)} needs the form WORD=ANSWER, as in Trucks=yes."
                raise InvalidInput(flag("answer") + problem, field="answer")
        if self.worker and self.worker_from_file:
            either = flag("worker") + " or " + flag("worker_from_file", True)
            raise InvalidInput("Pass either " + either + ".", field="worker")


def _check_choice(field: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        problem = f" cannot be {quote(value)}. Use one of: {listing(choices, 20)}."
        raise InvalidInput(flag(field) + problem, field=field)
