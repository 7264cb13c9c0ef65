"""What the commands that talk to a running service share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated

import typer
from rich import progress
from rich.console import Console

from demur.client.client import DEFAULT_URL
from demur.core.errors import quote

_service = partial(typer.Option, rich_help_panel="Service")

ProjectId = Annotated[
    str, typer.Option("--project", "-p", metavar="ID", help="The project.", show_default=False)
]
Url = Annotated[
    str | None,
    _service("--url", metavar="URL", help=f"The service. By default DEMUR_URL, or {DEFAULT_URL}."),
]
Key = Annotated[
    str | None,
    _service(
        "--key",
        metavar="KEY",
        help="By default DEMUR_KEY, which other users of the machine cannot see.",
    ),
]


@contextmanager
def progress_bar(
    name: str, total: int | None, shown: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yields a callback for the bytes so far. Once the bar is full, it pulses until the end."""
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.FileSizeColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not (shown and sys.stderr.isatty()),
    )
    name = quote(name, 40)[1:-1]
    transfer = bar.add_task(name, total=total)

    def show(size: int) -> None:
        bar.update(transfer, completed=size, visible=size != total)
        if size == total and len(bar.tasks) == 1:
            bar.add_task(f"Storing {name}", total=None, completed=size)

    with bar:
        yield show
