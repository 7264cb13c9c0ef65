"""The flags that say how to read a file, for every command that reads one."""

import inspect
import re
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_type_hints
from urllib.parse import unquote

import typer

from demur.formats.messages import Option, as_flags
from demur.formats.options import ReadOptions

_DEFAULTS = {field.name: field.default for field in fields(ReadOptions)}
# A query in the service's reply, as `messages.as_parameters` writes it. Users' text is in quotes.
_QUOTED, _VALUE = r'"(?:[^"\\\n]|\\.)*"', r"=\S+?(?=[.,]?(?:\s|$))"
_NAME = rf"(?:{'|'.join(_DEFAULTS)})(?![\w-])"
# An offered reading has a line to itself, so a full stop at its end is part of the last value.
_OFFERED = rf"(?<=\n    )\?({_NAME}\S*)"
_QUERY = re.compile(rf"{_QUOTED}|{_OFFERED}|(?<![^\s(])\?({_NAME}(?:{_VALUE})?)")

FILES = typer.Argument(metavar="FILE...", help="Tables, exports or folders; - is standard input.")
Files = Annotated[list[str], FILES]
SchemeFile = Annotated[
    Path | None, typer.Option(help="The scheme, as JSON. Left out, it is worked out.")
]

# The metavar and the help for each field of ReadOptions.
_HELP: dict[str, tuple[str | None, str]] = {
    "task": ("COL", "The column, or key in a task's data, that names the task."),
    "worker": ("COL", "The column that names the worker."),
    "microtask": ("COL", "A column or question to read; COL=ID renames it. Repeatable."),
    "skip": ("WORD", "An answer that means a skip. Repeatable."),
    "answer": ("WORD=ANSWER", "Read one answer as another. Repeatable."),
    "empty": (None, "What an empty cell means. In a plain table it is a skip."),
    "gold_column": ("COL", "A plain table's column that holds the known class."),
    "worker_from_file": (None, "Take the worker from the file's name."),
    "trim_task": (None, "Cut a task that is a path or URL down to its file name."),
    "keep_rejected": (None, "Count responses that the platform marks rejected or tainted."),
    "workflow": ("ID", "The Zooniverse workflow to read."),
    "workflow_version": ("VERSION", "A Zooniverse workflow version to read. Repeatable."),
    "format": (
        "NAME",
        "The layout, if detection gets it wrong: table, long, by-worker, by-task, or a platform.",
    ),
    "encoding": ("NAME", "The text encoding, if it is neither Unicode nor Windows-1252."),
    "sheet": ("NAME", "The sheet of an Excel workbook."),
    "per_microtask": (None, "Label each microtask by itself, and make no classes of them."),
    "ordered": (None, "Take the options of every microtask as grades, such as 1 to 5."),
    "header": ("ROWS", "The header's row, rows such as 1-3, or none."),
    "separator": ("SIGN", "What stands between cells: a sign, tab or space."),
    "votes": ("PATH", "The column, or dotted path, that holds all of a task's answers."),
    "counts": ("COLS", "The columns that count each class's votes."),
    "one_hot": ("COLS", "The columns, one for each class, in which a mark is the answer."),
    "not_asked": ("WORD", "An answer that means that it was not asked. Repeatable."),
    "worker_from_folder": (None, "Take the worker from the name of the file's folder."),
}


def with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each reading option, and pass their values as `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _HELP}
        options: dict[str, Any]
        options = {n: tuple(v) if isinstance(v, list) else v for n, v in given.items() if v}
        command(**arguments, reading=ReadOptions(**options))

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "reading"] + _flags()
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _flags() -> list[inspect.Parameter]:
    types, flags = get_type_hints(ReadOptions), []
    for field in fields(ReadOptions):
        metavar, help = _HELP[field.name]
        flag = "--" + field.name.replace("_", "-")
        option = typer.Option(
            flag, metavar=metavar, help=help, show_default=False, rich_help_panel="Reading"
        )
        kind, default = (
            (list[str], None) if field.default == () else (types[field.name], field.default)
        )
        flags.append(
            inspect.Parameter(
                field.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=Annotated[kind, option],
            )
        )
    return flags


def parameters_as_flags(reply: str) -> str:
    """What the service said, with `--skip 'Not sure'` for `?skip=Not%20sure`."""

    def option(pair: str) -> Option:
        name, _, value = pair.partition("=")
        return Option(name, _DEFAULTS.get(name) is False or unquote(value) or None)

    def flags(found: re.Match[str]) -> str:
        query = found[1] or found[2]
        return as_flags(map(option, query.split("&"))) if query else found[0]

    return _QUERY.sub(flags, reply)
