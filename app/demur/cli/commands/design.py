"""`demur design`: which questions to ask."""

from collections.abc import Iterator
from typing import Annotated

import typer

from demur.cli.terminal import print_file, say
from demur.core.design import Design, design_scheme
from demur.core.design.choose import DEFAULT_M, DEFAULT_MU, DEFAULT_RESPONSES
from demur.formats.options import ReadOptions
from demur.formats.output.simulated import scheme_json
from demur.formats.tables.candidates import candidates_in_file


def command(
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="Classes against yes/no questions, with skip_rate and error_rate where known; "
            "- is standard input.",
        ),
    ],
    budget: Annotated[
        int | None, typer.Option(help="Choose the most accurate set of this many questions.")
    ] = None,
    responses: Annotated[
        int, typer.Option(help="Judge accuracy at this many responses per task.")
    ] = DEFAULT_RESPONSES,
    m: Annotated[
        float, typer.Option("--m", help="The skip rate of a question without one.")
    ] = DEFAULT_M,
    mu: Annotated[
        float, typer.Option(help="The accuracy of a question without an error rate.")
    ] = DEFAULT_MU,
    encoding: Annotated[
        str | None, typer.Option(help="The text encoding, if neither Unicode nor Windows-1252.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of an Excel workbook.")] = None,
) -> None:
    """Print a scheme of the fewest questions that separate all classes, or the most accurate.

    \b
    A table looks like this:
      class,Does it fly?,Has it fur?
      bat,yes,yes
      duck,yes,no
      otter,no,yes
      error_rate,0.05,0.1
    """
    candidates, notes = candidates_in_file(table, ReadOptions(encoding=encoding, sheet=sheet))
    say(*notes, err=True)
    design = design_scheme(candidates, budget, responses, m, mu)
    print_file([scheme_json(design.scheme).encode()])
    say(*_summary(design, len(candidates.questions), responses), err=True)


def _summary(design: Design, offered: int, responses: int) -> Iterator[str]:
    how = "" if design.accuracy_is_exact else " (simulated)"
    yield (
        f"Chose {len(design.scheme.microtasks)} of {offered:,} questions. The fewest "
        f"{'that' if design.fewest_is_proven else 'found in time to'} separate all "
        f"{len(design.scheme.classes):,} classes: {design.fewest}."
    )
    yield (
        f"Accuracy with {responses} response{'' if responses == 1 else 's'} a task, for a decoder "
        f"that knows the rates: {design.accuracy:.3f}{how}."
    )
    if not design.exhaustive:
        yield "There were too many sets to try them all, so a more accurate one may exist."
