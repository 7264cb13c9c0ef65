"""`demur db`: migrating, backing up and restoring the database."""

from pathlib import Path
from typing import Annotated

import typer

from demur.cli.terminal import say
from demur.service.config import load_config
from demur.service.runtime import Runtime
from demur.store import backups

command = typer.Typer(no_args_is_help=True, help="Look after the database in DEMUR_DATABASE_URL.")


@command.command()
def upgrade() -> None:
    """Bring the tables up to this version, making them if there are none."""
    with Runtime(load_config()) as runtime:
        revision = runtime.upgrade()
        say(f"{runtime.db} is at revision {revision}.")


@command.command()
def backup(file: Annotated[Path, typer.Argument(help="A new file.")]) -> None:
    """Copy the database as it is at one moment. The service may keep running."""
    with Runtime(load_config()) as runtime:
        say(f"Backed up {backups.write(runtime.db, file)} to {file}.")


@command.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, made from SQLite or PostgreSQL.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Erase what the database holds now.")
    ] = False,
) -> None:
    """Fill an empty database from a backup. Stop the service and the workers first."""
    with Runtime(load_config()) as runtime:
        say(f"Restored {backups.restore(runtime.db, file, replace)} to {runtime.db}.")
