"""The stop for a reading that looks wrong, with the readings that work in its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby

from demur.core.errors import InvalidInput, listing, quote
from demur.formats import names
from demur.formats.files.table import Table
from demur.formats.messages import Message, Option
from demur.formats.options import NONE, ReadOptions
from demur.formats.readings.trial import Trial


@dataclass(frozen=True)
class Offer:
    """A reading that has been tried."""

    options: tuple[Option, ...]
    """All that it takes, with those that the user gave."""
    summary: str
    """Its counts and its classes."""
    is_guess: bool = False
    """Whether it is the very reading that looked wrong."""

    @classmethod
    def of(cls, trial: Trial, is_guess: bool = False) -> "Offer":
        report, scheme = trial.loaded.input, trial.loaded.scheme
        workers = f"{report.workers:,} workers" if report.workers != 1 else "1 worker"
        workers = workers if report.workers else "anonymous"
        counts = f"{report.tasks:,} tasks, {report.responses:,} responses, {workers}"
        counts += f", {report.repeats:,} repeats merged" if report.repeats else ""
        counts += "" if trial.is_whole else " (in a sample)"
        if scheme.per_microtask:
            asked = f"a label for each of {listing(list(scheme.parts), 6)}"
        else:
            asked = f"the classes {listing(scheme.classes, 6)}"
        if trial.layout and trial.layout.shape == "table" and len(trial.questions) == 1:
            is_made = trial.options.counts or trial.options.one_hot or trial.options.votes
            asked += "" if is_made else f", from {quote(trial.questions[0])}"
        return cls(tuple(options_of(trial.options)), f"{counts}; {asked}", is_guess)


class Unclear(InvalidInput):
    """A table could not be read, or only in a way that looks wrong."""

    problem: str
    offers: Sequence[Offer]

    @classmethod
    def of(cls, problem: str, offers: Sequence[Offer], field: str | None = None) -> "Unclear":
        text = Message(problem) if type(problem) is str else problem
        for is_guess, some in groupby(offers, lambda offer: offer.is_guess):
            text += "\nIf that was right after all:" if is_guess else "\nThese readings work:"
            for offer in some:
                text += f"\n  {offer.summary}\n    " + Message(*offer.options)
        error = cls(text, field=field)
        error.problem, error.offers = problem, offers
        return error


def options_of(options: ReadOptions) -> Iterator[Option]:
    """Those that differ from their defaults."""
    for field in fields(ReadOptions):
        if (value := getattr(options, field.name)) != field.default and value:
            values = value if isinstance(value, tuple) else [value]
            yield from (Option(field.name, each) for each in values)


def spelt_out(trial: Trial) -> ReadOptions:
    """The trial's options, and those that would have told the reader what it guessed."""
    layout, options = trial.layout, trial.options
    if layout is None:
        return options
    table, heads = layout.table, column_list(layout.table, trial.questions)
    task = heads if layout.shape == "by-task" else column_list(table, layout.task) or NONE
    worker = heads if layout.shape == "by-worker" else column_list(table, layout.worker) or NONE
    options = replace(options, task=options.task or task)
    if not (options.worker or options.worker_from_path):
        options = replace(options, worker=worker)
    if layout.shape == "table":
        asked = tuple(map(column_name, trial.questions))
        return replace(options, microtask=options.microtask or asked)
    return replace(options, format=layout.shape)


def column_name(name: str) -> str:
    """A name that can be typed, and that still finds its column."""
    return name if name.isprintable() else names.tidy(name)


def column_list(table: Table, columns: Sequence[str]) -> str:
    """The columns as `Table.several` takes them. A run of five or more is given by its ends."""

    def spelt(name: str) -> str:
        is_plain = name.isprintable() and len(name) <= 40 and "," not in name and ".." not in name
        number = str(table.names.index(name) + 1)
        if is_plain and name not in table.unnamed and table.header.count(name) < 2:
            return name
        return column_name(name).replace(",", " ") if table.has(number) else number

    runs: list[list[str]] = []
    for name in columns:
        if runs and table.names.index(name) == table.names.index(runs[-1][-1]) + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    ends = (
        f"{spelt(r[0])}..{spelt(r[-1])}" if len(r) > 4 else ",".join(map(spelt, r)) for r in runs
    )
    return ",".join(ends)
