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
from demur.formats.readings.agreement import CLEAR
from demur.formats.readings.columns import more_header_rows
from demur.formats.readings.inputs import Inputs
from demur.formats.readings.proposals import Proposal, proposals
from demur.formats.readings.signs import Sign, signs_in
from demur.formats.readings.trial import Sample, Trial, sample_of, try_reading
from demur.formats.tables.column_stats import FEW_OPTIONS
from demur.formats.tables.grid import DERIVED, is_named_as_votes

_MOST_TRIALS = 40  # For each way to open the files. A round number, which bounds the time taken.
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

    def attempt(self, options: ReadOptions) -> Trial | None:
        with suppress(InvalidInput):
            return try_reading(self._sample(options), options, self.scheme, self.is_stored)
        return None

    def candidates(self) -> list[Candidate]:
        """The readings that show no grave sign, best first. What the user said holds in each."""
        found: dict[object, Candidate] = {}
        for opening in self._openings():
            with suppress(InvalidInput):
                for options in dict.fromkeys(self._readings(opening)):
                    trial = self.attempt(options)
                    if trial and (candidate := _judged(trial)):
                        key = outcome(trial)
                        if key not in found or candidate.merit > found[key].merit:
                            found[key] = candidate
        return sorted(found.values(), key=lambda candidate: -candidate.merit)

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

    def _openings(self) -> Iterator[ReadOptions]:
        """The options as they are, or with another header or separator where that seems wrong."""
        options, table = self.options, None
        for options in (
            self.options,
            replace(self.options, separator=self.options.separator or "space"),
        ):
            with suppress(InvalidInput):
                table = self._sample(options).contents[0]
                break
        else:
            options = self.options
        if options.header or not (table is None or (isinstance(table, Table) and table.header_row)):
            yield options
        elif table is None or _is_a_row(table):
            yield from (replace(options, header=NONE), replace(options, header="1"))
        elif (extra := more_header_rows(table)) and table.header_row:
            yield from (
                replace(options, header=f"{table.header_row}-{table.header_row + extra}"),
                options,
            )
        else:
            yield options


def _is_a_row(table: Table) -> bool:
    """Whether the header's cells come again in their columns, as those of any row do."""
    heads = zip(table.header, table.names, strict=True)
    again = [cell in table.sample(name) for cell, name in heads if cell.strip()]
    is_usual = any(names.key(n) in (*names.TASK, *names.WORKER, *names.ANSWER) for n in table.names)
    return 3 * sum(again) >= len(again) > 0 and not (is_usual and sum(again) < 2)


def outcome(trial: Trial) -> object:
    """What two readings share if they give the same crowd."""
    report = trial.loaded.input
    kappas = tuple(round(each.kappa, 9) for each in trial.agreements)
    return report.tasks, report.workers, report.responses, kappas


def _judged(trial: Trial) -> Candidate | None:
    best, signs = trial.best, signs_in(trial)
    if trial.options.votes and best.disputes < best.pairs:
        # A list that holds a word twice is no set of ticks, however poorly its votes agree.
        is_few = all(len(m.options) <= FEW_OPTIONS for m in trial.loaded.scheme.microtasks)
        signs = [sign for sign in signs if not (sign.kind == "chance" and is_few)]
    elif best.kappa <= 0:
        return None
    is_grave = any(not sign.is_mild for sign in signs)
    return None if is_grave or not trial.layout else Candidate(trial, signs, _merit(trial, signs))


def _merit(trial: Trial, signs: list[Sign]) -> float:
    """How clearly the answers agree, weighed by how usual such a reading is.

    The factors are judgements. They only order the offers.
    """
    layout, report, options = trial.layout, trial.loaded.input, trial.options
    assert layout is not None
    kappa, z = min(
        (each.kappa, each.z) for each in trial.agreements if each.pairs or each is trial.best
    )
    # Any column with a few values, such as the known class, makes a few tasks that agree well.
    merit = max(kappa, 0.1) * max(z, 1) / (max(z, 1) + CLEAR) * (1 - report.tasks**-0.5)
    is_own_shape = options.votes or options.counts or options.one_hot
    factors = {
        2.0: is_own_shape,
        1.5: any(names.key(name) in names.TASK for name in layout.task),
        1.4: any(names.key(name) in names.WORKER for name in layout.worker),
        1.3: any(names.key(name) in names.ANSWER for name in trial.questions)
        or (layout.shape == "by-worker" and is_named_as_votes(trial.questions)),
        1.2: layout.shape == "table" and len(trial.questions) > 1,
        0.85: len(layout.task) > 1,
        0.7: layout.shape in ("by-worker", "by-task"),
        0.6: bool(signs),
        0.5: not report.workers and not is_own_shape,
        0.4: layout.shape == "by-worker" and len(trial.questions) == 2 and not layout.task,
        0.3: not trial.best.varies,
        0.25: any(names.has_word(name, DERIVED) for name in trial.questions),
    }
    for factor, applies in factors.items():
        merit *= factor if applies else 1
    return float(merit)
