"""Trying the proposals, and ranking those that pass."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from typing import NamedTuple

from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput
from demur.formats import names
from demur.formats.files.table import Table
from demur.formats.options import NONE, ReadOptions
from demur.formats.pipeline.detect import is_from_platform
from demur.formats.readings.columns import form, forms, more_header_rows, worker_evidence
from demur.formats.readings.inputs import Inputs
from demur.formats.readings.proposals import Proposal, proposals
from demur.formats.readings.signs import Sign, signs_in
from demur.formats.readings.trial import Sample, Trial, sample_of, try_reading
from demur.formats.tables.column_stats import FEW_OPTIONS
from demur.formats.tables.grid import DERIVED, is_named_as_votes

_MOST_TRIALS = 40  # For each way to open the files. A round number, which bounds the time taken.
_LEAST_Z = 1.5  # A judgement. Four tasks with three answers each can show this much agreement.
_FAIR_MERIT = 0.05  # A judgement. Below it, other separators are tried too.
_SEPARATORS = (None, "tab", ";", ",", "|", "space")
_DEFAULTS = {field.name: field.default for field in fields(ReadOptions)}


class Candidate(NamedTuple):
    trial: Trial
    signs: list[Sign]
    """Only mild ones."""
    merit: float


@dataclass(eq=False)
class Search:
    inputs: Inputs
    options: ReadOptions
    scheme: Scheme | None
    is_stored: bool
    files: int
    task: str | None = None
    rows: int = 0
    """These three are as `sample_of` takes them."""
    _samples: dict[tuple[str | None, ...], Sample] = field(default_factory=dict)
    _is_text: bool = True

    def attempt(self, options: ReadOptions) -> Trial | None:
        with suppress(InvalidInput):
            return try_reading(self._sample(options), options, self.scheme, self.is_stored)
        return None

    def candidates(self) -> list[Candidate]:
        """The readings that show no grave sign, best first. What the user said holds in each."""
        found: list[Candidate] = []
        for separator in [self.options.separator] if self.options.separator else _SEPARATORS:
            for opening in self._openings(replace(self.options, separator=separator)):
                with suppress(InvalidInput):
                    trials = map(self.attempt, dict.fromkeys(self._readings(opening)))
                    found += filter(None, map(_judged, filter(None, trials)))
            if not self._is_text or any(each.merit > _FAIR_MERIT for each in found):
                break
        best = {
            outcome(each.trial): each for each in sorted(found[::-1], key=lambda each: each.merit)
        }
        named = {outcome(each.trial)[1:] for each in found if each.trial.loaded.input.workers}
        kept = [
            each for (workers, *rest), each in best.items() if workers or tuple(rest) not in named
        ]
        return sorted(kept, key=lambda each: -each.merit)

    def _sample(self, options: ReadOptions) -> Sample:
        if (key := (options.header, options.separator)) not in self._samples:
            contents = self.inputs.contents(options)
            self._samples[key] = sample_of(contents, self.files, self.task, self.rows)
        return self._samples[key]

    def _readings(self, opening: ReadOptions) -> Iterator[ReadOptions]:
        contents = self._sample(opening).contents
        if is_from_platform(contents[0], opening):
            return
        for proposal in islice(proposals(contents, opening), _MOST_TRIALS):
            with suppress(InvalidInput):
                yield self._completed(opening, proposal)

    def _completed(self, options: ReadOptions, proposal: Proposal) -> ReadOptions:
        open_fields = {name for name in proposal if getattr(options, name) == _DEFAULTS[name]}
        open_fields -= {"worker"} if options.worker_from_path else set()
        open_fields -= {"per_microtask"} if self.scheme else set()
        return replace(options, **{name: proposal[name] for name in open_fields})

    def _openings(self, options: ReadOptions) -> Iterator[ReadOptions]:
        """The options as they are, or with another header where the table's seems wrong."""
        try:
            table = self._sample(options).contents[0]
        except InvalidInput:
            return
        if options.header or not isinstance(table, Table) or not (row := table.header_row):
            self._is_text = False
            yield options
            return
        is_row, extra = _is_a_row(table), more_header_rows(table)
        if extra:
            yield replace(options, header=f"{row}-{row + extra}")
        if is_row or row > 1:
            yield from [replace(options, header=NONE)] * is_row + [replace(options, header="1")] * (
                row > 1
            )
        if not extra and (not is_row or _is_numbered(table)):
            yield options


def _is_a_row(table: Table) -> bool:
    """Whether the header's cells are like those below them, as any row's are."""
    heads = zip(table.header, table.names, strict=True)
    again = [form(cell) in forms(table, name) for cell, name in heads if cell.strip()]
    is_usual = any(names.key(n) in (*names.TASK, *names.WORKER, *names.ANSWER) for n in table.names)
    return 3 * sum(again) >= len(again) > 0 and not (is_usual and sum(again) < 2)


def _is_numbered(table: Table) -> bool:
    """Whether some of its names count up, as those of classes or tasks may."""
    numbers = [int(cell) for cell in table.header if cell.isdecimal() and len(cell) < 6]
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def outcome(trial: Trial) -> tuple[object, ...]:
    """What two readings share if they give the same crowd."""
    report = trial.loaded.input
    kappas = tuple(round(each.kappa, 9) for each in trial.agreements)
    return report.workers, report.tasks, report.responses, kappas


def _judged(trial: Trial) -> Candidate | None:
    best, signs = trial.best, [sign for sign in signs_in(trial) if sign.kind != "chance"]
    # A list that holds a word twice is no set of ticks, however poorly its votes agree.
    is_few = all(len(m.options) <= FEW_OPTIONS for m in trial.loaded.scheme.microtasks)
    if best.z < _LEAST_Z and not (trial.options.votes and best.disputes < best.pairs and is_few):
        return None
    is_grave = any(not sign.is_mild for sign in signs)
    return None if is_grave or not trial.layout else Candidate(trial, signs, _merit(trial, signs))


def _merit(trial: Trial, signs: list[Sign]) -> float:
    """How clearly the answers agree, weighed by how usual such a reading is.

    The factors are judgements. They only order the offers.
    """
    layout, report, options = trial.layout, trial.loaded.input, trial.options
    assert layout is not None
    responses, is_grid = trial.loaded.responses, layout.shape in ("by-worker", "by-task")
    strength = min(each.strength for each in trial.agreements if each.pairs or each is trial.best)
    # Any column with a few values, such as the known class, makes a few tasks that agree well.
    merit = max(strength, 0.02) * (1 - report.tasks**-0.5)
    merit *= (
        (responses.per_task[responses.task] > 1).mean() * report.responses / len(trial.rows.task)
    )
    if report.workers and not is_grid:
        merit *= 0.3 + 2 * worker_evidence(trial.rows.task, trial.rows.worker + 1)
    is_listed = options.votes or options.counts
    factors = {
        2.0: options.votes or options.one_hot,
        1.5: any(names.key(name) in names.TASK for name in layout.task),
        1.4: any(names.key(name) in names.WORKER for name in layout.worker),
        1.3: any(names.key(name) in names.ANSWER for name in trial.questions)
        or (layout.shape == "by-worker" and is_named_as_votes(trial.questions)),
        1.1: not is_grid and len(trial.questions) > 1,
        0.7: len(layout.task) > 1,
        0.6: layout.shape == "by-worker" and len(trial.questions) == 2,
        0.5: bool(signs),
        0.4: not report.workers and not is_listed,
        0.35: any(names.key(name) in names.WORKER for name in layout.task),
        0.15: not trial.best.varies,
        0.25: any(names.has_word(name, DERIVED) for name in trial.questions),
    }
    for factor, applies in factors.items():
        merit *= factor if applies else 1
    return float(merit)
