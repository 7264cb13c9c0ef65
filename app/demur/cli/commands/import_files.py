"""`demur import`: files into a project of a running service."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from demur.cli.aggregate_summary import describe_input
from demur.cli.read_flags import FILES, parameters_as_flags, with_read_flags
from demur.cli.remote import Key, ProjectId, Url, progress_bar
from demur.cli.terminal import say
from demur.cli.uploads import Upload, on_disk, uploads_of
from demur.client import Client, Counts, ImportReport, NewPrediction, Project
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput, NotFound, listing, quote
from demur.formats.answers.gold import contents_of, scheme_in_file
from demur.formats.answers.predictions import match_predictions, read_predictions
from demur.formats.options import ReadOptions
from demur.formats.pipeline.report import ReadReport
from demur.formats.readings import load_files


@with_read_flags
def command(
    project: ProjectId,
    files: Annotated[list[str] | None, FILES] = None,
    gold: Annotated[
        str | None, typer.Option(metavar="FILE", help="Make these tasks gold: task,label.")
    ] = None,
    reviews: Annotated[
        str | None, typer.Option(metavar="FILE", help="Store these verdicts: task,label,note.")
    ] = None,
    predictions: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Store a model's chances: task, and each class."),
    ] = None,
    create: Annotated[
        bool, typer.Option("--create", help="Make the project from the files, if it is not there.")
    ] = False,
    scheme: Annotated[
        Path | None, typer.Option(help="Make it with this scheme, as JSON, if it is not there.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, and store nothing.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each file's report as a line of JSON.")
    ] = False,
    url: Url = None,
    key: Key = None,
    *,
    reading: ReadOptions,
) -> None:
    """Import files into a project of a running service. A file or folder is all or nothing."""
    named = {"predictions": predictions, "gold": gold, "reviews": reviews}
    known = {kind: name for kind, name in named.items() if name}
    if not files and (create or scheme or not known):
        raise InvalidInput(
            "Name a file of answers to import, or only --gold, --reviews or --predictions."
        )
    if known and dry_run:
        raise InvalidInput(
            f"--dry-run does not apply to --{next(iter(known))}. Remove one of them."
        )
    with Client(url, key) as client, tempfile.TemporaryDirectory() as scratch:
        paths = [on_disk(name, scratch, reading.worker_from_folder) for name in files or ()]
        known_paths = [on_disk(name, scratch) for name in known.values()]
        target = client.project(project)
        try:
            asked = _scheme_of(target)
        except NotFound:
            if not (create or scheme):
                problem = f"There is no project {quote(project)}. --create makes it."
                raise NotFound(problem) from None
            # Reading everything first means that a bad file leaves no empty project behind.
            loaded = load_files(paths, reading, scheme_in_file(scheme) if scheme else None)
            what = f"the classes {listing(loaded.scheme.classes)}"
            if loaded.scheme.per_microtask:
                what = f"a label for each of {listing(list(loaded.scheme.parts))}"
            classes = f"{project}, with {what}."
            if dry_run:
                say(f"Would make the project {classes}", err=True)
                _print_report(_dry_run_report(loaded.input), as_json)
                return
            uploads = uploads_of(paths, reading, loaded.scheme, scratch)
            client.create_project(project, **loaded.scheme.spec())
            say(f"Made the project {classes}", err=True)
        else:
            uploads = uploads_of(paths, reading, asked, scratch)
        for upload in uploads:
            if len(uploads) > 1 and not as_json:
                say(f"{quote(str(upload.path), 200)[1:-1]}:")
            _print_report(_send(target, upload, reading, dry_run), as_json)
        for kind, path in zip(known, known_paths, strict=True):
            store = target.import_gold if kind == "gold" else target.import_reviews
            if kind == "predictions":
                counts = target.add_predictions(_predictions(target, path, reading))
            else:
                with _errors_in_flags():
                    counts = store(path, encoding=reading.encoding)
            say(json.dumps({kind: counts}) if as_json else f"Stored {kind}: {_counted(counts)}.")


def _scheme_of(project: Project) -> Scheme:
    found: dict[str, Any] = dict(project.read())
    return parse_scheme({name: found[name] for name in ("classes", "microtasks")})


def _send(project: Project, upload: Upload, reading: ReadOptions, dry_run: bool) -> ImportReport:
    options = {name: value for name, value in asdict(reading).items() if value}
    path, name = upload
    with _errors_in_flags(), progress_bar(name or path.name, path.stat().st_size) as progress:
        report = project.import_file(path, name=name, dry_run=dry_run, progress=progress, **options)
    report["notes"] = list(map(parameters_as_flags, report["notes"]))
    report["left_out"] = {
        parameters_as_flags(why): count for why, count in report["left_out"].items()
    }
    return report


def _predictions(project: Project, path: Path, reading: ReadOptions) -> Iterator[NewPrediction]:
    """The whole file is checked before the first is given."""
    scheme = _scheme_of(project)
    read = read_predictions(contents_of(path, reading), scheme, reading)
    given, tasks = match_predictions(read, scheme, reading)
    say(*dict.fromkeys(note for rows in read for note in rows.source.notes), err=True)
    for task, model, row in zip(given.task, given.model, given.chances, strict=True):
        chances = {name: p for name, p in zip(scheme.classes, row.tolist(), strict=True) if p}
        yield {"task": tasks[task], "model": given.model_ids[model], "probabilities": chances}


@contextmanager
def _errors_in_flags() -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(parameters_as_flags(str(error))) from None


def _dry_run_report(read: ReadReport) -> ImportReport:
    """The report that an empty project would give."""
    counts = {"created": read.responses, "updated": 0, "unchanged": 0}
    report = {"id": None, "status": "done", "dry_run": True, **asdict(read), **counts}
    return cast(ImportReport, report)


def _print_report(report: ImportReport, as_json: bool) -> None:
    if as_json:
        say(json.dumps(report))
        return
    found: dict[str, Any] = dict(report)
    say(*describe_input(ReadReport(**{f.name: found[f.name] for f in fields(ReadReport)})))
    counts = _counted(report)
    say(f"Stored nothing. It would be: {counts}." if report["dry_run"] else f"Stored: {counts}.")


def _counted(counts: Counts) -> str:
    return ", ".join(f"{counts[name]:,} {name}" for name in ("created", "updated", "unchanged"))
