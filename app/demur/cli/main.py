"""The entry point: finds the command, and turns a user's mistake into one line."""

import os
import sys
from importlib import import_module

import typer

from demur.cli.terminal import say
from demur.core.errors import DemurError, Unavailable

# Each name's module defines `command`: a function, or a Typer for a group of commands.
COMMANDS = {
    "demo": "demo",
    "serve": "serve",
    "aggregate": "aggregate",
    "inspect": "inspect_files",
    "simulate": "simulate",
    "plan": "plan",
    "design": "design",
    "import": "import_files",
    "export": "export",
    "keys": "keys",
    "db": "db",
    "worker": "worker",
}


def build(names: list[str]) -> typer.Typer:
    """The application with only these commands."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in names:
        command = import_module(f"demur.cli.commands.{COMMANDS[name]}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"demur {version('demur')}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Turn crowd answers into labels when workers are allowed to skip."""


def _print_usage_error(error: typer.TyperException) -> None:
    problem = " ".join(error.format_message().replace("Value error, ", "").split())
    # With no arguments at all, Typer has printed the help and has nothing to add.
    if problem:
        stop = "" if problem.endswith((".", "?")) else "."
        command = getattr(getattr(error, "ctx", None), "command_path", "demur")
        say(f"demur: {problem}{stop} See `{command} --help`.", err=True)


def main() -> None:
    # Only the command that was asked for is imported, so `aggregate` loads no web server.
    asked = [name for name in sys.argv[1:2] if name in COMMANDS]
    try:
        sys.exit(build(asked or list(COMMANDS))(prog_name="demur", standalone_mode=False) or 0)
    except typer.TyperException as error:
        _print_usage_error(error)
        sys.exit(error.exit_code)
    except DemurError as error:
        say(f"demur: {error}", err=True)
        sys.exit(1 if isinstance(error, Unavailable) else 2)
    except KeyboardInterrupt:
        # Typer does the same, but only once the command has been imported.
        sys.exit(130)
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
