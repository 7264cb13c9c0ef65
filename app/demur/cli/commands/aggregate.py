"""`demur aggregate`: labels from files, with no database."""

import atexit
import gc
import json
import os
import string
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from demur.cli.aggregate_summary import describe_input, describe_score, describe_trust, show_summary
from demur.cli.read_flags import Files, SchemeFile, with_read_flags
from demur.cli.sheets import Sheet, audit_sheet, fill_in, review_sheet
from demur.cli.terminal import guarded, print_file, say
from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.errors import InvalidInput, listing, quote
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import DecisionRule, FitSettings, MuSource, Scope
from demur.formats.answers.gold import GoldRow, contents_of, scheme_in_file
from demur.formats.options import ReadOptions
from demur.formats.output.writing import format_of, write_columns
from demur.formats.readings import load_files
from demur.library.known import rows_in, with_gold, with_notes, with_verdicts
from demur.library.predicted import with_predictions
from demur.library.result import Result, table_of
from demur.library.run import Score, label, score, usual_method
from demur.library.table import LabelTable

_PAGE = 2**16  # labels written at a time: a round number that bounds memory
_fit = partial(typer.Option, rich_help_panel="Method")
_check = partial(typer.Option, rich_help_panel="Reviews and audits")


@with_read_flags
def command(
    files: Files,
    scheme: SchemeFile = None,
    gold: Annotated[
        Path | None, typer.Option(help="Known classes that inform the fit: task,label.")
    ] = None,
    truth: Annotated[
        Path | None, typer.Option(help="Known classes that only score the labels: task,label.")
    ] = None,
    predictions: Annotated[
        Path | None, typer.Option(help="A model's chances: task, and a column for each class.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the labels to a .csv, .jsonl or .parquet file.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(help="Write what was read and found, as JSON; or an audit, as .html."),
    ] = None,
    to_review: Annotated[
        int | None, _check(help="In place of labels, give a sheet of this many tasks to review.")
    ] = None,
    reviews: Annotated[
        Path | None, _check(help="Experts' verdicts: task,label. No label means cannot tell.")
    ] = None,
    to_audit: Annotated[
        int | None, _check(help="In place of labels, give a sheet of this many random tasks.")
    ] = None,
    audit: Annotated[
        Path | None, _check(help="Verdicts on tasks that were drawn at random: task,label.")
    ] = None,
    max_error: Annotated[
        float, _check(help="The share of wrong labels that the audit may certify.")
    ] = limits.DEFAULT_MAX_ERROR,
    method: Annotated[
        Method | None,
        _fit(help="By default adaptive for two or more yes/no microtasks, and bayes otherwise."),
    ] = None,
    scope: Annotated[Scope, _fit(help="What the crowd is estimated over.")] = "project",
    decision: Annotated[DecisionRule, _fit(help="How votes become a class.")] = "bitwise",
    mu_from: Annotated[MuSource, _fit(help="What accuracy is judged against.")] = "auto",
    guard: Annotated[bool, _fit(help="Check for guessing before expurgating.")] = True,
    *,
    reading: ReadOptions,
) -> None:
    """Label the tasks in files of crowd answers. Prints CSV when piped, and else a summary."""
    # Skip Python's garbage collection at exit, which would add a tenth to the run time.
    atexit.register(gc.freeze)
    others = scheme, gold, truth, predictions, reviews, audit
    _check_targets([out, report], [*map(Path, files), *others])
    _check_flags(to_review, to_audit, max_error)
    out_format = format_of(out.name) if out and out.name != "-" else None
    loaded = load_files(files, reading, scheme_in_file(scheme) if scheme else None)
    if predictions:
        contents = contents_of(predictions, reading)
        loaded = with_predictions(loaded, contents, reading, may_add_classes=not scheme)

    def known(path: Path, keep_blank: bool = False) -> list[GoldRow]:
        return rows_in(contents_of(path, reading), loaded.scheme, reading, keep_blank)

    true = known(truth) if truth else []
    loaded = with_notes(loaded, (row.source for row in true), ())
    if gold:
        loaded = with_gold(loaded, known(gold), reading)
    for path, is_audit in ((reviews, False), (audit, True)):
        if path:
            rows = known(path, keep_blank=True)
            if rows and not any(row.label for row in rows):
                raise rows[0].source.error(f"it has no label. {fill_in(loaded.scheme)}.")
            loaded = with_verdicts(loaded, rows, reading, audit=is_audit)

    settings = FitSettings(method or usual_method(loaded), scope, decision, mu_from, guard)
    result = label(loaded, settings, reading, max_error)
    table = table_of(result)
    scored = score(table, true, reading) if truth else None
    order = _task_order(result.tasks)
    sheet = _sheet(result, to_review, to_audit)
    if report:
        is_page = audit and report.suffix.lower() == ".html"
        _save(report, [_audit_page(result, files) if is_page else _report(result, scored)])
    header = sheet.header if sheet else table.header
    pages = [sheet.columns] if sheet else _label_pages(table, order)
    if out and out_format:
        _save(out, write_columns(out_format, header, pages))

    say(*describe_input(result.input), err=True)
    if sheet:
        say(sheet.advice, err=True)
    elif sys.stdout.isatty() and (out_format or not out):
        show_summary(result, order, scored, out)
        return
    else:
        say(*describe_trust(result), err=True)
    if scored:
        say(describe_score(scored), err=True)
    if not out_format:
        print_file(write_columns("csv", header, pages))


def _check_flags(to_review: int | None, to_audit: int | None, max_error: float) -> None:
    limits.check_max_error(max_error, "--max-error")
    if to_review is not None and to_audit is not None:
        raise InvalidInput("Give --to-review or --to-audit, not both.")
    for flag, size in (("--to-review", to_review), ("--to-audit", to_audit)):
        if size is not None:
            limits.check_count(size, flag, 1, limits.AUDIT)


def _sheet(result: Result, to_review: int | None, to_audit: int | None) -> Sheet | None:
    if to_review:
        return review_sheet(result, to_review)
    return audit_sheet(result, to_audit) if to_audit else None


def _audit_page(result: Result, files: Sequence[str]) -> bytes:
    # Imported here, so that other runs do not wait for it.
    from demur.formats.output.audit_report import audit_report

    assert result.audit is not None
    name = listing([Path(file).name for file in files], 3)
    return audit_report(result.audit, name, result.method).encode(errors="replace")


def _task_order(tasks: Sequence[str]) -> IntArray:
    """Sorted by id, with t2 before t10, so that the order of the input has no effect."""
    order = np.array(sorted(range(len(tasks)), key=tasks.__getitem__))
    lengths = np.fromiter(map(len, tasks), np.int16, len(tasks))
    if np.ptp(lengths) and len(set(map(str.rstrip, tasks, repeat(string.digits)))) == 1:
        return order[np.argsort(lengths[order], kind="stable")]
    return order


def _label_pages(table: LabelTable, order: IntArray) -> Iterator[list[list[Any]]]:
    return (table.columns(order[at : at + _PAGE]) for at in range(0, len(order), _PAGE))


def _report(result: Result, scored: Score | None) -> bytes:
    report: dict[str, Any] = {
        "method": result.method,
        "crowd": asdict(result.crowd),
        "input": asdict(result.input),
        **({"score": asdict(scored)} if scored else {}),
        **({"audit": asdict(result.audit)} if result.audit else {}),
        "scheme": result.scheme,
        "microtasks": list(map(asdict, result.microtasks)),
        "workers": [asdict(worker) for worker in sorted(result.workers, key=lambda w: w.worker)],
    }
    for name in ("microtasks", "mean_error"):
        if scored and report["score"][name] is None:
            del report["score"][name]
    return (json.dumps(report, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _check_targets(targets: list[Path | None], inputs: list[Path | None]) -> None:
    """Refuse, before any work is done, to write over an input or into no folder."""
    taken = {os.path.realpath(path) for path in inputs if path and path.name != "-"}
    for path in filter(None, targets):
        if os.path.realpath(path) in taken:
            raise InvalidInput(f"{quote(str(path), 200)} would be overwritten. Name another file.")
        if not os.path.isdir(path.parent):
            raise InvalidInput(f"There is no folder {quote(str(path.parent), 200)}. Make it first.")
        taken.add(os.path.realpath(path))


def _save(path: Path, parts: Iterable[bytes]) -> None:
    try:
        with path.open("wb") as opened, guarded(opened) as file:
            file.writelines(parts)
    except OSError as error:
        raise InvalidInput(
            f"Cannot write {quote(str(path), 200)}: {error.strerror}. Name another file."
        ) from None
