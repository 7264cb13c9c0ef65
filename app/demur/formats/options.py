"""What a user can say about a file. The same names are flags, query parameters and keywords."""

import re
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
    "qualtrics",
    "potato",
    "labelbox",
    "sagemaker",
]
Empty = Literal["skip", "not-asked"]

NONE = "none"
"""As the task, the worker or the header, it says that the table has no such thing."""

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_ROWS = re.compile(r"([1-9][0-9]{0,3})(?:-([1-9][0-9]{0,3}))?")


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
    header: str | None = None
    """The header's row, `none`, or rows such as `1-3`, of which the first names the columns."""
    separator: str | None = None
    """The character between a row's cells, or `tab` or `space`."""
    votes: str | None = None
    """The column, or dotted path, that holds all of a task's answers."""
    counts: str | None = None
    """The columns that count the votes for each class, or one that counts a row's votes."""
    one_hot: str | None = None
    """The columns, one for each class, in which a mark gives the answer."""
    not_asked: tuple[str, ...] = ()
    """Answer words that mean that the question was not asked."""
    worker_from_folder: bool = False
    """Take the worker from the name of the file's folder."""

    def __post_init__(self) -> None:
        _check_choice("format", self.format, get_args(Format))
        if self.empty is not None:
            _check_choice("empty", self.empty, get_args(Empty))
        for pair in self.answer:
            if "=" not in pair:
                problem = f" {quote(pair)} needs the form WORD=ANSWER, as in Trucks=yes."
                raise InvalidInput(flag("answer") + problem, field="answer")
        if self.worker and self.worker_from_path:
            other = "worker_from_folder" if self.worker_from_folder else "worker_from_file"
            either = flag("worker") + " or " + flag(other, True)
            raise InvalidInput("Pass either " + either + ".", field="worker")
        if sum(map(bool, (self.votes, self.counts, self.one_hot))) > 1:
            flags = flag("votes") + ", " + flag("counts") + " and " + flag("one_hot")
            raise InvalidInput("Pass only one of " + flags + ".", field="votes")
        if self.header and not self.header_rows:
            problem = f" cannot be {quote(self.header)}. Use a row such as 2, rows such as 1-3"
            raise InvalidInput(flag("header") + problem + ", or none.", field="header")
        if self.delimiter and (len(self.delimiter) > 1 or not _can_separate(self.delimiter)):
            problem = f" cannot be {quote(self.separator)}. Use one ASCII sign, tab or space."
            raise InvalidInput(flag("separator") + problem, field="separator")

    @property
    def worker_from_path(self) -> bool:
        return self.worker_from_file or self.worker_from_folder

    @property
    def delimiter(self) -> str | None:
        return self.separator and _SEPARATORS.get(self.separator, self.separator)

    @property
    def header_rows(self) -> tuple[int, int] | None:
        """The header's first and last row, from 1. They are 0 for a table without one."""
        if self.header == NONE:
            return 0, 0
        found = _ROWS.fullmatch(self.header or "")
        rows = found and (int(found[1]), int(found[2] or found[1]))
        return rows if rows and rows[0] <= rows[1] else None


def _can_separate(character: str) -> bool:
    return character.isascii() and not character.isalnum() and character not in '"\r\n\0'


def _check_choice(field: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        problem = f" cannot be {quote(value)}. Use one of: {listing(choices, 20)}."
        raise InvalidInput(flag(field) + problem, field=field)
