"""demur db"""

from __future__ import annotations

import typer

from demur.service.config import load_config
from demur.service.runtime import Runtime

command = typer.Typer(no_args_is_help=True, help="Look after the database in DEMUR_DATABASE_URL.")


@command.command()
def upgrade() -> None:
    """Bring the tables up to this version, making them if there are none."""
    with Runtime(load_config()) as runtime:
        revision = runtime.upgrade()
        typer.echo(f"{runtime.db} is at revision {revision}.")
