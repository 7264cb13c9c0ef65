"""`demur simulate`: a crowd's responses, with the truth behind them."""

import os
import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from demur.cli.terminal import say
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote
from demur.core.limits import check_count
from demur.core.simulation import Rate, SimulatedCrowd, numbered_scheme, simulate
from demur.formats.answers.gold import scheme_in_file
from demur.formats.output.simulated import FILE_NAMES, simulation_files

_task = partial(typer.Option, rich_help_panel="The tasks")
_crowd = partial(typer.Option, rich_help_panel="The crowd")


def command(
    out: Annotated[Path, typer.Option(help="The folder to write.")] = Path("simulated"),
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files already there.")] = False,
    scheme: Annotated[Path | None, _task(help="A scheme, as JSON.")] = None,
    classes: Annotated[int | None, _task(help="Or M classes; 8 by default.")] = None,
    microtasks: Annotated[int | None, _task(help="Or N yes/no microtasks.")] = None,
    tasks: Annotated[int, _task(help="The number of tasks.")] = 1000,
    responses: Annotated[int, _task(help="The responses to each task.")] = 15,
    gold: Annotated[int, _task(help="How many of the tasks are gold.")] = 0,
    m: Annotated[str, _crowd("--m", metavar="RATE", help="The skip rate, or LOW:HIGH.")] = "0:1",
    mu: Annotated[
        str, _crowd(metavar="RATE", help="A definitive answer's accuracy, or LOW:HIGH.")
    ] = "0.5:1",
    alpha: Annotated[float, _crowd(help="The greedy share.")] = 0,
    workers: Annotated[
        int | None, _crowd(help="The number of workers. By default, anonymous.")
    ] = None,
    per_worker: Annotated[
        bool, _crowd("--per-worker", help="Draw rates for each worker, not each answer.")
    ] = False,
    even_greedy: Annotated[
        bool,
        _crowd(
            "--even-greedy", help="Give each task the same share of anonymous greedy responses."
        ),
    ] = False,
) -> None:
    """Write a simulated crowd's responses, their truth and their scheme."""
    crowd = SimulatedCrowd(_rate(m, "m"), _rate(mu, "mu"), alpha, per_worker, workers, even_greedy)
    asked = _scheme(scheme, classes, microtasks)
    if os.path.isfile(out):
        raise InvalidInput(f"{_path(out)} is a file. --out names a folder for several files.")
    if not force:
        _refuse_to_replace(out)
    made = simulate(asked, crowd, tasks, responses, seed, gold)
    _save(out, simulation_files(made))

    say(f"Wrote {len(made.responses):,} simulated responses to {tasks:,} tasks in {_path(out)}.")
    if gold < tasks:
        say(f"The oracle, which knows every rate, has accuracy {made.accuracy(made.oracle):.3f}.")
    say(
        f"Try: demur aggregate {_path(out / 'responses.csv')} --scheme {_path(out / 'scheme.json')}"
        f" --truth {_path(out / 'truth.csv')}"
        + (f" --gold {_path(out / 'gold.csv')}" if gold else "")
    )


def _rate(text: str, field: str) -> Rate:
    low, is_range, high = text.partition(":")
    try:
        return (float(low), float(high)) if is_range else float(low)
    except ValueError:
        raise InvalidInput(
            f"--{field} is {quote(text)}. Give a rate such as 0.8, or a range such as 0.5:1."
        ) from None


def _scheme(path: Path | None, classes: int | None, microtasks: int | None) -> Scheme:
    if sum(given is not None for given in (path, classes, microtasks)) > 1:
        raise InvalidInput("Pass only one of --scheme, --classes and --microtasks.")
    if path is not None:
        return scheme_in_file(path)
    if microtasks is not None:
        check_count(microtasks, "microtasks", 1, limits.CLASSES.bit_length() - 1)
        return numbered_scheme(2**microtasks)
    return numbered_scheme(8 if classes is None else classes)


def _refuse_to_replace(folder: Path) -> None:
    for name in FILE_NAMES:
        if os.path.lexists(folder / name):
            raise InvalidInput(
                f"{_path(folder / name)} already exists. Pass another --out, or --force."
            )


def _save(folder: Path, files: dict[str, Iterator[bytes]]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Written to a temporary folder, so that a full disk or Ctrl-C leaves the old files whole.
        with TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            for name, parts in files.items():
                with Path(staging, name).open("wb") as file:
                    file.writelines(parts)
            # An earlier simulation's gold would be wrong for this one.
            (folder / "gold.csv").unlink(missing_ok=True)
            for name in files:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InvalidInput(
            f"Cannot write in {_path(folder)}: {error.strerror}. Pass another --out."
        ) from None


def _path(path: Path) -> str:
    return shlex.quote(str(path)) if str(path).isprintable() else quote(str(path), 200)
