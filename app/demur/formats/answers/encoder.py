"""Turning one file's words into answers under a scheme."""

from collections import Counter

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.scheme import NOT_APPLICABLE, NOT_ASKED, SKIP, Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.binding import Binding
from demur.formats.answers.gold import ClassFinder
from demur.formats.answers.vocabulary import AnswerLookup
from demur.formats.column import SEVERAL, Column
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.raw import CLASS, RawChunk, Reader, TaskInfo


class Encoder:
    """Encodes one reader's chunks, and counts the rows that were read and left out."""

    def __init__(
        self, reader: Reader, options: ReadOptions, scheme: Scheme, binding: Binding
    ) -> None:
        self._reader, self._scheme = reader, scheme
        self._positions = {name: scheme.microtask_positions[id] for name, id in binding.items()}
        self._lookups = {
            name: AnswerLookup(scheme, scheme.microtasks[position], options, reader.empty, name)
            for name, position in self._positions.items()
        }
        self._notes_empty = reader.from_platform and reader.empty == "skip" and not options.empty
        self._classes = ClassFinder(scheme, options)
        self._gold: dict[str, int] = {}
        self.rows = 0
        self.left_out: Counter[str] = Counter()

    def answers(self, raw: RawChunk) -> tuple[IntArray, IntArray | None]:
        """The (R, N) answers of the rows that have any, and their positions (None for all)."""
        self.rows += raw.rows
        self.left_out += raw.left_out
        answers = np.full((len(raw.lines), len(self._scheme.microtasks)), NOT_ASKED, np.int16)
        answered = np.zeros(len(answers), dtype=bool)
        for name, words in raw.words.items():
            if (position := self._positions.get(name)) is not None:
                codes = self._codes(self._lookups[name], words.coded(), raw)
                asked = codes != NOT_ASKED
                np.copyto(answers[:, position], codes, where=asked)
                answered |= asked
        if raw.skipped is not None:
            answers[raw.skipped], answered[raw.skipped] = SKIP, True
        # Our own export may hold a response that answers nothing, and must come back whole.
        if answered.all() or self._reader.exact_ids:
            return answers, None
        rows = np.flatnonzero(answered)
        self.left_out["no answer to any microtask"] += self._unexplained(raw, ~answered)
        return answers[rows], rows

    def _unexplained(self, raw: RawChunk, unanswered: BoolArray) -> int:
        """How many of these rows have not been counted as left out already."""
        for name in self._positions.keys() & raw.words.keys():
            unanswered = unanswered & raw.words[name].where(SEVERAL.__ne__)
        return int(unanswered.sum())

    def _codes(self, lookup: AnswerLookup, words: Column, raw: RawChunk) -> IntArray:
        values, positions = words.factors()
        codes = list(map(lookup.code, values))
        if None in codes:
            row = int(np.array([code is None for code in codes])[positions].argmax())
            raise self._reader.source.error(lookup.error_for(words[row]), int(raw.lines[row]))
        if SEVERAL in values:
            reason = f"several options ticked for {quote(lookup.microtask.id)}"
            self.left_out[reason] += int(words.where(SEVERAL.__eq__).sum())
        if self._notes_empty and "" in values:
            advice = "If it was not shown, pass " + flag("empty", "not-asked") + "."
            self._reader.source.note("A question that was left blank counts as a skip. " + advice)
        for phrase in lookup.assumed_skips.values():
            self._reader.source.note(
                f"Read {quote(phrase)} as a skip. To keep it as an answer, declare it in a scheme."
            )
        return np.array(codes, dtype=np.int16).take(positions)

    def gold(self, info: TaskInfo) -> int | None:
        """The task's class, if its right answers settle one."""
        if not info.gold:
            return None
        if self._scheme.per_microtask:
            self._reader.source.note("Its gold was not used, since the scheme has no classes.")
            return None
        source, named = self._reader.source, info.gold.get(CLASS)
        found = self._named_class(named[0], info.line) if named else self._only_class(info)
        if found is not None and self._gold.setdefault(info.task, found) != found:
            source.note("Some tasks are given two different gold classes. The first stands.")
            return self._gold[info.task]
        return found

    def _named_class(self, name: str, line: int) -> int:
        found = self._classes.find(name)
        if found is None:
            problem = f"the gold {quote(name)} is not a class. "
            raise self._reader.source.error(f"{problem}Use: {listing(self._scheme.classes)}.", line)
        return found

    def _only_class(self, info: TaskInfo) -> int | None:
        gold = {name: words for name, words in (info.gold or {}).items() if name in self._lookups}
        if not gold:
            return None
        possible = np.ones(len(self._scheme.classes), dtype=bool)
        for name, words in gold.items():
            lookup, position = self._lookups[name], self._positions[name]
            codes = list(map(lookup.code, words))
            if None in codes:
                problem = lookup.error_for(words[codes.index(None)])
                raise self._reader.source.error("the gold " + problem, info.line)
            if options := [code for code in codes if code is not None and code >= 0]:
                possible &= np.isin(self._scheme.code[:, position], [*options, NOT_APPLICABLE])
        if possible.sum() == 1:
            return int(possible.argmax())
        self._reader.source.note(
            "Some gold answers do not settle one class, so their tasks count as ordinary ones."
        )
        return None
