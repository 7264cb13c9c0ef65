"""Trying other readings of the same inputs. What the user has said holds in each."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import islice

from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput
from demur.formats.files.table import Table
from demur.formats.messages import message_of, options_in
from demur.formats.options import NONE, ReadOptions
from demur.formats.pipeline.detect import is_from_platform
from demur.formats.platforms.qualtrics import is_qualtrics
from demur.formats.readings import headers
from demur.formats.readings.inputs import Content, Inputs
from demur.formats.readings.offers import spelt_out
from demur.formats.readings.proposals import proposals
from demur.formats.readings.ranking import Candidate, judged, ranked
from demur.formats.readings.sign import Sign
from demur.formats.readings.trial import Sample, Trial, sample_of, try_reading

_MOST_TRIALS = 40  # For each way to open the files. A round number, which bounds the time taken.
_MOST_GAPS = 2  # The different words for a gap in one file. A judgement.
_FAIR_MERIT = 0.05  # A judgement. Below it, other separators are tried too.
_SEPARATORS = ("tab", ";", ",", "|", "space")
_DEFAULTS = {field.name: field.default for field in fields(ReadOptions)}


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

    def candidates(self, guess: Trial | None = None, signs: Sequence[Sign] = ()) -> list[Candidate]:
        """The readings that pass, best first. The `signs` of a `guess` may suggest some."""
        options, first = self.options, self._first(self.options)
        found = list(self._with_any_header(options))
        is_text = first is None or (isinstance(first, Table) and first.source.unit == "line")
        # Without a header, only the result shows which sign is the separator.
        lacks_header = isinstance(first, Table) and headers.is_a_row(first)
        is_fair = not lacks_header and any(each.merit > _FAIR_MERIT for each in found)
        for separator in _SEPARATORS if is_text and not (is_fair or options.separator) else ():
            other = replace(options, separator=separator)
            if isinstance(table := self._first(other), Table) and not (
                isinstance(first, Table) and table.header == first.header
            ):
                found += self._with_any_header(other)
        doubted = [(each.trial, each.signs) for each in ranked(found)[:3]]
        for trial, own in [*doubted, *([(guess, signs)] if guess else [])]:
            remedies = [sign.remedy for sign in own if sign.remedy][:3]
            mended = self._passing(replace(spelt_out(trial), **remedy) for remedy in remedies)
            # The nearest reading to the guess is the likeliest.
            found += [each._replace(merit=each.merit * (1 + (trial is guess))) for each in mended]
        return ranked(found)

    def _passing(self, readings: Iterable[ReadOptions]) -> Iterator[Candidate]:
        return filter(None, map(judged, filter(None, map(self._past_gaps, readings))))

    def _past_gaps(self, options: ReadOptions) -> Trial | None:
        """Like `attempt`, but a word such as NA that stops it is taken to mean not asked."""
        for _ in range(_MOST_GAPS + 1):
            try:
                return try_reading(self._sample(options), options, self.scheme, self.is_stored)
            except InvalidInput as error:
                word = dict(options_in(message_of(error))).get("not_asked")
                if not isinstance(word, str):
                    break
                options = replace(options, not_asked=(*options.not_asked, word))
        return None

    def _sample(self, options: ReadOptions) -> Sample:
        """The last two are kept: the user's way to open the files, and the one being tried."""
        if (key := (options.header, options.separator)) not in self._samples:
            self._samples = dict(islice(self._samples.items(), 1))
            contents = self.inputs.contents(options)
            self._samples[key] = sample_of(contents, self.files, self.task, self.rows)
        return self._samples[key]

    def _first(self, options: ReadOptions) -> Content | None:
        with suppress(InvalidInput):
            return self._sample(options).contents[0]
        return None

    def _with_any_header(self, options: ReadOptions) -> Iterator[Candidate]:
        table, tried = self._first(options), [options.header]
        is_open = isinstance(table, Table) and not (options.header or is_qualtrics(table))
        if is_open and isinstance(table, Table) and (row := table.header_row):
            is_row, extra = headers.is_a_row(table), headers.more_header_rows(table)
            is_apt = {
                f"{row}-{row + extra}": extra,
                NONE: is_row,
                "1": row > 1,
                None: not extra and (not is_row or headers.counts_up(table)),
            }
            tried = [header for header in is_apt if is_apt[header]]
        for header in tried if table else ():
            with suppress(InvalidInput):
                readings = self._readings(replace(options, header=header))
                yield from self._passing(dict.fromkeys(readings))

    def _readings(self, options: ReadOptions) -> Iterator[ReadOptions]:
        contents = self._sample(options).contents
        if is_from_platform(contents[0], options):
            return
        settled = {name for name, default in _DEFAULTS.items() if getattr(options, name) != default}
        settled |= {"worker"} if options.worker_from_path else set()
        settled |= {"per_microtask"} if self.scheme else set()
        for proposal in islice(proposals(contents, options), _MOST_TRIALS):
            with suppress(InvalidInput):
                yield replace(options, **{n: v for n, v in proposal.items() if n not in settled})
