"""`demur keys`: managing keys. It works on the database directly, and so needs no key."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from demur.cli.terminal import print_file, say
from demur.core import limits
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id
from demur.formats.output.writing import write_rows
from demur.service.auth import keys
from demur.service.auth.access import ENVIRONMENT_KEY, EVERYONE
from demur.service.config import load_config
from demur.service.paging import every_page
from demur.service.runtime import Runtime

command = typer.Typer(no_args_is_help=True, help="Make, list and revoke keys.")

_COLUMNS = dict.fromkeys(("id", "role", "project", "worker", "name"), str)


@command.command()
def create(
    role: Annotated[str, typer.Option(help="admin, read, collect or review.")],
    project: Annotated[str | None, typer.Option(help="Tie the key to this project.")] = None,
    worker: Annotated[str | None, typer.Option(help="Tie a collect key to this worker.")] = None,
    name: Annotated[str | None, typer.Option(help="A reminder of what it is for.")] = None,
) -> None:
    """Make a key, and print it this once."""
    if role not in EVERYONE:
        raise InvalidInput(f"--role: {quote(role)} is not a role. Use: {listing(EVERYONE)}.")
    worker = None if worker is None else as_id(worker, "--worker")
    name = None if name is None else as_id(name, "--name")
    with _open_runtime() as runtime:
        made = keys.create(runtime, ENVIRONMENT_KEY, role, project, worker, name)
    say(f"Made {made.key.id} in {runtime.db}. Its secret is shown only this once:", err=True)
    say(made.secret)


@command.command("list")
def list_keys() -> None:
    """Print the keys in force as CSV, without their secrets."""
    with _open_runtime() as runtime:
        pages = every_page(lambda at: keys.page(runtime, ENVIRONMENT_KEY, at, limits.PAGE))
        rows = ([key._asdict() for key in page] for page in pages)
        print_file(write_rows("csv", _COLUMNS, rows))


@command.command()
def revoke(id: Annotated[str, typer.Argument(help="From `demur keys list`.")]) -> None:
    """Stop a key from working, at once."""
    with _open_runtime() as runtime:
        keys.revoke(runtime, ENVIRONMENT_KEY, as_id(id, "The id"))
    say(f"Revoked {id}.")


@contextmanager
def _open_runtime() -> Iterator[Runtime]:
    with Runtime(load_config()) as runtime:
        # From the wrong folder, the default database is a new one, whose keys no service knows.
        if runtime.db.is_sqlite and not (file := Path(str(runtime.db.url.database))).exists():
            say(
                f"There is no database at {file.resolve()}, so this makes one. If the service has "
                "another, go to its folder or set DEMUR_DATABASE_URL.",
                err=True,
            )
        runtime.upgrade()
        yield runtime
