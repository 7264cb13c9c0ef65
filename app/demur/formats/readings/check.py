"""Deciding whether a reading stands, or stops with others on offer."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from types import TracebackType

from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote
from demur.formats.files.table import SAMPLE_ROWS, Table
from demur.formats.messages import message_of, options_in
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import open_reader
from demur.formats.pipeline.report import ReadReport
from demur.formats.raw import Layout, Reader
from demur.formats.readings.agreement import CLEAR, agreements
from demur.formats.readings.headers import more_header_rows
from demur.formats.readings.inputs import Content, Inputs
from demur.formats.readings.offers import Offer, Unclear, spelt_out
from demur.formats.readings.ranking import Candidate, is_rival, outcome
from demur.formats.readings.search import Search
from demur.formats.readings.sign import Sign
from demur.formats.readings.signs import seeming, signs_in
from demur.formats.readings.trial import MOST_FILES, Sample, Trial, head, try_reading
from demur.formats.tables.column_roles import is_metadata
from demur.formats.tables.column_stats import FEW_OPTIONS, distinct, is_choice

# Judgements: how many readings are offered, and how far behind the best one may be.
_MOST_OFFERS, _LEAST_SHARE = 3, 0.3
_ENOUGH_PAIRS = 100  # Of answers to one task, for the first rows to speak for the rest.


@dataclass(eq=False)
class Check:
    """Read its `readers` inside a `with`, and pass the report on them through `checked`.

    An error that leaves the `with` gains the readings that work.
    """

    inputs: Inputs
    options: ReadOptions
    scheme: Scheme | None
    is_stored: bool = False
    _opened: list[Reader] = field(default_factory=list)
    _heads: list[Content] = field(default_factory=list)

    def readers(self) -> Iterator[Reader]:
        for content in self.inputs.contents(self.options):
            reader = open_reader(content, self.options, self.scheme)
            self._opened.append(reader)
            if reader.layout and len(self._heads) < MOST_FILES:
                self._heads.append(head(content))
                # Its first rows are looked at once the file may be closed.
                reader.layout.table.head()
            yield reader

    def checked(self, report: ReadReport, responses: Responses | None = None) -> ReadReport:
        """The report with any doubts as notes. Raises `Unclear` if the reading cannot stand.

        If all the `responses` are at hand, they may save a second pass.
        """
        self._check_file_names(report)
        doubts = list(self._doubts(report)) if self._is_suspect(report, responses) else []
        notes = [*self.inputs.notes, *doubts]
        return replace(report, notes=(*report.notes, *notes))

    def __enter__(self) -> "Check":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if type(error) is not InvalidInput:
            return
        layouts = [reader.layout for reader in self._opened]
        is_about_a_word = any(option.name == "skip" for option in options_in(message_of(error)))
        if layouts and is_about_a_word and not any(map(_is_shaky, filter(None, layouts))):
            return
        search = self._search()
        guess = search.attempt(self.options)
        # If the first rows read well, the fault lies further on, and other readings would meet it.
        if guess and not _open_signs(guess):
            return
        if offers := _best(search.candidates()):
            raise Unclear.of(message_of(error), offers, error.field) from None
        if cause := _true_cause(layouts):
            raise InvalidInput(cause) from None

    def _search(self, task: str | None = None, rows: int = 0) -> Search:
        arguments = self.inputs, self.options, self.scheme, self.is_stored
        return Search(*arguments, len(self._opened), task, rows)

    def _is_suspect(self, report: ReadReport, responses: Responses | None) -> bool:
        """Whether the rows that are at hand call for a closer look, which takes another pass."""
        layout = self._opened[0].layout
        if layout is None or len(layout.told) == 3:
            return False
        is_plain = layout.shape == "table" and len(layout.answers) == 1 and len(self._opened) == 1
        is_plain = is_plain and distinct(layout.table, *layout.answers.values()) <= FEW_OPTIONS
        if is_plain and not (layout.guessed or layout.spare):
            return isinstance(self._heads[0], Table) and bool(more_header_rows(self._heads[0]))
        try:
            trial = try_reading(
                Sample(self._heads, False), self.options, self.scheme, self.is_stored
            )
        except InvalidInput:
            return True
        if (signs := _open_signs(trial, report)) or trial.loaded.input.rows >= report.rows:
            return bool(signs)
        if layout.spare and 10 * report.repeats > report.responses:
            return True
        # A file that is sorted by worker shows no task twice in its first rows.
        spare = (name for name in layout.spare if not is_metadata(layout.table, name))
        has_rivals = layout.guessed - {"worker"} or any(is_choice(layout.table, n) for n in spare)
        if trial.best.pairs >= _ENOUGH_PAIRS or not has_rivals:
            return False
        return responses is None or "task" in layout.guessed or not _is_a_crowd(responses)

    def _doubts(self, report: ReadReport) -> Iterator[str]:
        layout = self._opened[0].layout
        assert layout is not None
        is_spread = layout.task and report.rows > 1.2 * report.tasks
        search = self._search(layout.task[0] if is_spread else None, report.rows)
        guess = search.attempt(self.options)
        if not guess or not (signs := _open_signs(guess, report)):
            return
        others = [
            each
            for each in search.candidates(guess, signs)
            if outcome(each.trial) != outcome(guess)
        ]
        rivals = [each for each in others if is_rival(each, guess, layout, signs)]
        if not rivals and not any(sign.is_firm for sign in signs):
            grave = (sign.text for sign in signs if sign.kind in ("repeats", "classes"))
            yield from (f"Check that the columns were read rightly: {text}." for text in grave)
            return
        said = spelt_out(guess)
        if any(sign.kind == "header" for sign in signs):
            said = replace(said, header=str(layout.table.header_row))
        again = search.attempt(said)
        offers = [*_best(others), *([Offer.of(again, is_guess=True)] if again else [])]
        problem = f"{guess.reading.place}: the likeliest way to read it looks wrong, since "
        problem += ", and ".join(sign.text for sign in signs[:2]) + "."
        problem += "" if others else " No other reading of its columns works."
        raise Unclear.of(problem, offers)

    def _check_file_names(self, report: ReadReport) -> None:
        """Files of one name in several folders are likelier several workers' than one's."""
        if not self.options.worker_from_file or self.options.worker_from_folder:
            return
        paths = {(reader.source.stem, reader.source.folder) for reader in self._opened}
        [(stem, folders)] = Counter(stem for stem, _ in paths).most_common(1)
        if folders < 2 or 10 * report.repeats < report.responses:
            return
        options = replace(self.options, worker_from_file=False, worker_from_folder=True)
        trial = self._search().attempt(options)
        if trial and 10 * trial.loaded.input.repeats < trial.loaded.input.responses:
            problem = f"{trial.reading.place}: {folders:,} files are named {quote(stem)}, so they "
            problem += f"count as one worker's, and {report.repeats:,} rows merge as repeats."
            raise Unclear.of(problem, [Offer.of(trial)])


def _is_a_crowd(responses: Responses) -> bool:
    """Whether, on some whole tasks, the answers to each microtask vary and clearly agree."""
    some = responses.rows(
        responses.task < max(responses.task_count * SAMPLE_ROWS // len(responses), 1)
    )
    return all(own.varies and own.z > 2 * CLEAR for own in agreements(some.answers, some.task))


def _true_cause(layouts: list[Layout | None]) -> str | None:
    """Why the first file's answers cannot be read, if none of them are choices."""
    if not (layouts and (layout := layouts[0]) and layout.shape == "table"):
        return None
    found = [seeming(layout.table.sample(name)) for name in layout.answers.values()]
    if not all(found) or any(is_choice(layout.table, name) for name in layout.answers.values()):
        return None
    return (
        f"{layout.table.source.place()}: {quote(next(iter(layout.answers.values())))} holds "
        f"{found[0]} where the answers should be. Demur reads only choices among options."
    )


def _is_shaky(layout: Layout) -> bool:
    """Whether an unknown word is likelier to show a wrong reading than a slip."""
    is_guess = layout.guessed if layout.is_grid else "task" in layout.guessed
    return bool(is_guess or more_header_rows(layout.table))


def _open_signs(trial: Trial, whole: ReadReport | None = None) -> list[Sign]:
    """The signs, less those about roles that the user has settled."""
    told = trial.layout.told if trial.layout else frozenset()
    found = [sign for sign in signs_in(trial, whole) if not told.issuperset(sign.roles)]
    # These two alone show a wrong choice of other columns beside those that the user has named.
    return [sign for sign in found if sign.kind in ("lone", "repeats") or sign.roles[0] not in told]


def _best(candidates: list[Candidate]) -> list[Offer]:
    near = (each for each in candidates if each.merit >= _LEAST_SHARE * candidates[0].merit)
    return [Offer.of(each.trial) for each in near][:_MOST_OFFERS]
