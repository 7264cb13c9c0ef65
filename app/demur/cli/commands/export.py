"""`demur export`: a project of a running service, as a file."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Annotated

import typer

from demur.cli.remote import Key, ProjectId, Url, progress_bar
from demur.cli.terminal import guarded
from demur.client import Client
from demur.client.files import writing
from demur.client.project import Export
from demur.core.errors import InvalidInput
from demur.formats.output.writing import OutputFormat

_PANEL = "Label Studio"

_FLAGS: dict[Export, tuple[str, ...]] = {
    "labels": ("format", "min_confidence", "audit", "max_error"),
    "reviews": ("format",),
    "responses": ("format",),
    "workers": ("format",),
    "predictions": ("min_confidence", "to_name", "microtask", "answer", "with_class", "as_tasks"),
    "config": ("show", "data_key", "with_class"),
}


def _option(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, show_default=False, rich_help_panel=_PANEL)


def _flag(name: str, help: str) -> object:
    return typer.Option(name, help=help, rich_help_panel=_PANEL)


def command(
    project: ProjectId,
    what: Annotated[
        Export, typer.Argument(help="The last two are Label Studio's predictions and config.")
    ] = "labels",
    out: Annotated[Path | None, typer.Option(help="The file to write. Left out, print.")] = None,
    format: Annotated[
        OutputFormat | None, typer.Option(help="By default the extension of --out, or csv.")
    ] = None,
    min_confidence: Annotated[
        float | None, typer.Option(help="Leave out labels that are less sure than this.")
    ] = None,
    audit: Annotated[
        int | None, typer.Option(metavar="ID", help="Add the labels that this audit checked.")
    ] = None,
    max_error: Annotated[
        float | None,
        typer.Option(help="The share of its certified labels that may be wrong."),
    ] = None,
    show: Annotated[
        str | None, _option("KIND", "What a task is: text, image, audio, video or html.")
    ] = None,
    data_key: Annotated[str | None, _option("KEY", "Where a task's data holds it.")] = None,
    with_class: Annotated[
        bool, _flag("--with-class", "Add a control for the class itself.")
    ] = False,
    to_name: Annotated[str | None, _option("NAME", "Your own config's tag for the task.")] = None,
    microtask: Annotated[
        list[str] | None, _option("NAME=ID", "Your own config's name for a microtask.")
    ] = None,
    answer: Annotated[
        list[str] | None, _option("WORD=ANSWER", "Your own config's word for an answer.")
    ] = None,
    as_tasks: Annotated[
        bool, _flag("--as-tasks", "Write new tasks that carry their predictions.")
    ] = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Download a project's labels, responses, workers or reviews from a running service."""
    flags = {
        "format": format,
        "min_confidence": min_confidence,
        "audit": audit,
        "max_error": max_error,
        "show": show,
        "data_key": data_key,
        "with_class": with_class or None,
        "to_name": to_name,
        "microtask": microtask,
        "answer": answer,
        "as_tasks": as_tasks or None,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    for name in given:
        if name not in _FLAGS[what]:
            raise InvalidInput(f"--{name.replace('_', '-')} does not apply to {what}. Remove it.")
    if audit is None and max_error is not None:
        raise InvalidInput("--max-error is about an audit. Name one with --audit.")
    if audit is not None and min_confidence is not None:
        raise InvalidInput("--min-confidence does not go with --audit. Use the column certified.")
    path = out if out and out.name != "-" else None
    on_screen = path is None and sys.stdout.isatty()
    if on_screen and format == "parquet":
        raise InvalidInput("Parquet is not text. Pass --out, or send it down a pipe.")
    with (
        Client(url, key) as client,
        _target(path) as target,
        progress_bar(what, None, shown=not on_screen) as progress,
    ):
        client.project(project).export(what, target, progress=progress, **given)


@contextmanager
def _target(path: Path | None) -> Iterator[Path | IO[bytes]]:
    # A device, such as /dev/stdout, may be a terminal.
    if path and not (os.path.exists(path) and path.is_char_device()):
        yield path
        return
    with writing(path or sys.stdout.buffer) as opened, guarded(opened) as file:
        yield file
