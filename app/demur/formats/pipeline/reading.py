"""One pass through some files: their scheme, their encoded rows, and the report on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.repeats import Rows, count_repeats, merge_repeats
from demur.core.data.scheme import SKIP, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.binding import Binding, bind, direct_scheme
from demur.formats.answers.branches import with_branches
from demur.formats.answers.encoder import Encoder
from demur.formats.answers.grades import as_ordered, seeming_grades
from demur.formats.answers.inference import NoClasses, infer_scheme
from demur.formats.answers.parts import described, infer_parts, refuse_classes
from demur.formats.answers.questions import QuestionSet
from demur.formats.files.table import SAMPLE_ROWS
from demur.formats.messages import flag, message_of
from demur.formats.options import ReadOptions
from demur.formats.pipeline.chunks import Chunk, encode
from demur.formats.pipeline.report import ReadReport, misreading_warnings
from demur.formats.raw import RawChunk, Reader

_ASKED_DIRECTLY = "The scheme lists only classes, so each answer was read as a class."


class Reading:
    """Iterate it once for chunks, pass all their rows through `merge`, and then take the `report`.

    `chunks` gives a reader's rows from the start, and may be called again. A scheme that
    `is_stored` is a project's, and cannot give way to one that fits better. `InvalidInput` may
    be raised after many chunks, or after the last, so store nothing until the end.
    """

    def __init__(
        self,
        readers: Sequence[Reader],
        chunks: Callable[[Reader], Iterable[RawChunk]],
        options: ReadOptions,
        scheme: Scheme | None,
        is_stored: bool = False,
    ) -> None:
        self.readers, self._chunks, self._options = readers, chunks, options
        self._notes: list[str] = []
        self._counts: Counter[str] = Counter()
        more = f" and {len(readers) - 1} more" if len(readers) > 1 else ""
        self.place = readers[0].source.place() + more

        question_set, is_project = QuestionSet(), is_stored and scheme is not None
        settled = scheme is not None and all(r.questions is not None for r in readers)
        for reader in readers:
            question_set.add_file(reader, () if settled else chunks(reader), options)
        if not settled and not question_set.questions and not (scheme and question_set.rows):
            raise self._nothing_usable(question_set.rows, question_set.left_out)
        if scheme is None:
            binding, scheme = self._work_out(question_set)
        else:
            binding, scheme = self._bind(question_set, scheme, is_stored)
            scheme = as_ordered(scheme) if options.ordered and not is_stored else scheme
        self.scheme, self.binding, self.questions = scheme, binding, question_set.questions
        self._notes += _advice(scheme, options, is_project)
        self._encoders = [
            Encoder(reader, options, scheme, binding, question_set.asked_in[reader])
            for reader in readers
        ]

    def __iter__(self) -> Iterator[Chunk]:
        responses = 0
        for reader, encoder in zip(self.readers, self._encoders, strict=True):
            for raw in self._chunks(reader):
                chunk = encode(raw, encoder, reader.source)
                responses += len(chunk.answers)
                yield chunk
        if not responses:
            raise self._nothing_usable(*self._rows_and_left_out())

    def merge(self, rows: Rows) -> Rows:
        """Merge repeats, and count the result. All rows of a response must come in one call."""
        merged = merge_repeats(rows)
        self._counts.update(
            responses=len(merged.answers),
            answers=int(np.count_nonzero(merged.answers >= 0)),
            skips=int(np.count_nonzero(merged.answers == SKIP)),
            repeats=count_repeats(rows.answers, merged.answers),
        )
        return merged

    def report(self, tasks: int, workers: int, gold: int, worker_ids: Iterable[str]) -> ReadReport:
        """Takes counts of distinct ids, and some `worker_ids` to check for near duplicates."""
        (rows, left_out), counts = self._rows_and_left_out(), self._counts
        return ReadReport(
            format=", ".join(sorted({reader.format for reader in self.readers})),
            rows=rows,
            tasks=tasks,
            workers=workers,
            responses=counts["responses"],
            skips=counts["skips"],
            repeats=counts["repeats"],
            gold=gold,
            left_out=left_out,
            notes=(*self._assumptions(), *misreading_warnings(counts["answers"], worker_ids)),
        )

    def _work_out(self, question_set: QuestionSet) -> tuple[Binding, Scheme]:
        """A scheme with classes, unless none are wanted or they would misread the answers."""
        options, note, why = self._options, self._notes.append, "No scheme was given"
        if not options.per_microtask:
            binding = self._bind_freely(question_set, options)
            try:
                refuse_classes(question_set, binding, options)
                classes = infer_scheme(question_set, binding, options, self.place, note)
                self._refuse_branches(question_set, binding)
                return binding, classes
            except NoClasses as reason:
                self._notes.clear()
                options, why = replace(options, per_microtask=True), str(reason)
        binding = self._bind_freely(question_set, options)
        scheme = infer_parts(question_set, binding, options, self.place, note)
        scheme = with_branches(scheme, self._answers(scheme, binding))
        asked = "; ".join(map(described, scheme.parts.values()))
        note(f"{why}, so each microtask gets a label of its own: {asked}.")
        return binding, scheme

    def _refuse_branches(self, question_set: QuestionSet, binding: Binding) -> None:
        """In a plain table, classes would make up an answer to a question behind a branch."""
        if len(binding) > 1 and all(r.layout and r.layout.shape == "table" for r in self.readers):
            with suppress(InvalidInput):
                options = replace(self._options, per_microtask=True)
                parts = infer_parts(question_set, binding, options, self.place, lambda _: None)
                first = (answers[:SAMPLE_ROWS] for answers in self._answers(parts, binding))
                if any(p.when for p in with_branches(parts, islice(first, 1)).parts.values()):
                    raise NoClasses("Some questions are asked only after certain answers")

    def _answers(self, scheme: Scheme, binding: Binding) -> Iterator[IntArray]:
        """The answers as written, before any blank is taken for a box that is not ticked."""
        for reader in self.readers:
            # A source of its own, since what this pass would note may not hold with branches.
            quiet = replace(reader, source=replace(reader.source, notes={}))
            encoder = Encoder(quiet, self._options, scheme, binding)
            yield from (encoder.answers(raw)[0] for raw in self._chunks(reader))

    def _bind_freely(self, question_set: QuestionSet, options: ReadOptions) -> Binding:
        try:
            return bind(question_set, options, None, self._notes.append)
        except InvalidInput as error:
            raise InvalidInput(f"{self.place}: " + message_of(error), field="microtask") from None

    def _bind(
        self, question_set: QuestionSet, scheme: Scheme, is_stored: bool
    ) -> tuple[Binding, Scheme]:
        try:
            return bind(question_set, self._options, scheme, self._notes.append), scheme
        except InvalidInput as error:
            problem = message_of(error)
        if direct := direct_scheme(scheme):
            with suppress(InvalidInput):
                binding = bind(question_set, self._options, direct, self._notes.append)
                if not is_stored:
                    self._notes.append(_ASKED_DIRECTLY)
                    return binding, direct
                problem = _how_to_ask_directly(list(binding), direct)
        raise InvalidInput(f"{self.place}: " + problem, field="microtask")

    def _rows_and_left_out(self) -> tuple[int, dict[str, int]]:
        left_out = sum((encoder.left_out for encoder in self._encoders), Counter[str]())
        unread = Counter(why for reader in self.readers for why in reader.source.left_out.values())
        rows = sum(encoder.rows for encoder in self._encoders) + unread.total()
        return rows, dict(sorted((left_out + unread).items()))

    def _assumptions(self) -> Iterable[str]:
        """The readers' notes. One that applies to only some files starts with its file's name."""
        sources = [reader.source for reader in self.readers]
        notes = [
            note if all(note in s.notes for s in sources) else f"{source.place()}: " + note
            for source in sources
            for note in source.notes
        ]
        return dict.fromkeys((*notes, *self._notes))

    def _nothing_usable(self, rows: int, left_out: dict[str, int]) -> InvalidInput:
        if not rows:
            return InvalidInput(f"{self.place}: it has no rows. Check that the export finished.")
        unread = {name: why for reader in self.readers for name, why in reader.unread.items()}
        causes = [f"{quote(name)}: {why}" for name, why in unread.items()][:6]
        counted = iter(causes + [reason + f": {count:,}" for reason, count in left_out.items()])
        reasons = next(counted, "no question is a choice among options")
        for more in counted:
            reasons += "; " + more
        advice = "Check the export's filters" + (
            " and " + flag("microtask") + "." if self._options.microtask else "."
        )
        if causes:
            advice = "Demur reads only choices among options that are about a whole task."
        problem = f"{self.place}: none of its {rows:,} rows holds an answer that can be used ("
        return InvalidInput(problem + reasons + "). " + advice)


def _advice(scheme: Scheme, options: ReadOptions, is_project: bool) -> Iterator[str]:
    """Options that would suit the scheme, and those that it overrules."""
    ordered = flag("ordered", True)
    if options.per_microtask and not scheme.per_microtask:
        yield "The scheme has classes, so " + flag("per_microtask", True) + " changed nothing."
    if is_project and options.ordered and as_ordered(scheme) != scheme:
        yield "The project's own scheme says what is ordered, so " + ordered + " changed nothing."
    if not is_project and not options.ordered and (grades := seeming_grades(scheme)):
        yield f"The answers to {listing(grades)} look like grades. If so, pass " + ordered + "."


def _how_to_ask_directly(names: list[str], direct: Scheme) -> str:
    microtasks = quote({"microtasks": direct.spec()["microtasks"]}, 2_000)
    return (
        f"it has one answer, {quote(names[0])}, but the project was made without microtasks, so "
        "it asks for the bits of a class (b1, b2, …). To ask for the class itself, make the "
        f"project with this, or PATCH it before its first response: {microtasks}"
    )
