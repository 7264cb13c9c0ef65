"""Turning one file's words into answers under a scheme."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.parts import ruled_out
from demur.core.data.responses import NO_GOLD
from demur.core.data.scheme import NO, NOT_APPLICABLE, NOT_ASKED, SKIP, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.binding import Binding
from demur.formats.answers.branches import only_when
from demur.formats.answers.gold import ClassFinder
from demur.formats.answers.gold_parts import PartReader
from demur.formats.answers.vocabulary import TickLookup, lookup_for
from demur.formats.column import ABSENT, SEVERAL, Column
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.raw import CLASS, RawChunk, Reader, TaskInfo

Gold = int | tuple[int, ...]
"""A class's position. Without classes, an option's position or NO_GOLD for each column."""


class Encoder:
    """Encodes one reader's chunks, and counts the rows that were read and left out.

    `asked` are the questions that this file holds. In those, a blank may mean no ticks.
    """

    def __init__(
        self,
        reader: Reader,
        options: ReadOptions,
        scheme: Scheme,
        binding: Binding,
        asked: Collection[str] = (),
    ) -> None:
        self._reader, self._scheme = reader, scheme
        found = {n: lookup_for(scheme, id, options, reader.empty, n) for n, id in binding.items()}
        self._lookups = {name: lookup for name, (lookup, _) in found.items()}
        self._columns = {name: columns for name, (_, columns) in found.items()}
        self._unticked = {
            name: reader.unticked(name)
            for name, lookup in self._lookups.items()
            if name in asked and not options.empty
            if isinstance(lookup, TickLookup)
            or (lookup.microtask.tick and not reader.from_platform)
        }
        self._notes_empty = reader.from_platform and reader.empty == "skip" and not options.empty
        self._classes = ClassFinder(scheme, options)
        self._parts = PartReader(scheme, options) if scheme.per_microtask else None
        self._gold: dict[str, Gold] = {}
        self.rows = 0
        self.left_out: Counter[str] = Counter()

    def answers(self, raw: RawChunk) -> tuple[IntArray, IntArray | None]:
        """The (R, N) answers of the rows that have any, and their positions (None for all)."""
        self.rows += raw.rows
        self.left_out += raw.left_out
        answers = np.full((len(raw.lines), len(self._scheme.microtasks)), NOT_ASKED, np.int16)
        answered = np.zeros(len(answers), dtype=bool)
        # A chunk lacks a question that none of its rows answers.
        absent = [n for n, blanks in self._unticked.items() if ABSENT in blanks]
        given = dict.fromkeys(absent, Column.filled(ABSENT, len(answers))) | dict(raw.words)
        for name, words in given.items():
            if name in self._lookups:
                codes = self._codes(name, words.coded(), raw)
                asked = codes != NOT_ASKED
                np.copyto(answers[:, self._columns[name]], codes, where=asked)
                answered |= asked[:, 0]
        if any(part.when for part in self._scheme.parts.values()):
            self._follow_branches(answers, raw)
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
        for name in self._lookups.keys() & raw.words.keys():
            unanswered = unanswered & raw.words[name].where(SEVERAL.__ne__)
        return int(unanswered.sum())

    def _follow_branches(self, answers: IntArray, raw: RawChunk) -> None:
        """Behind a branch that its row does not take, a blank or an unticked box was not asked."""
        scheme, source = self._scheme, self._reader.source
        behind = ruled_out(scheme, answers)
        given = behind & (answers >= [int(microtask.tick) for microtask in scheme.microtasks])
        # Our own export holds what a worker left behind by changing an earlier answer.
        if not self._reader.exact_ids:
            answers[behind] = NOT_ASKED
        if given.any():
            row, column = np.argwhere(given)[0]
            problem = only_when(scheme.microtasks[column])
            if not (self._reader.from_platform or self._reader.exact_ids):
                advice = ' Leave it blank, or take its "when" out of the scheme.'
                raise source.error(problem + advice, int(raw.lines[row]))
            source.note("Answers behind a branch that their own response rules out do not count.")

    def _codes(self, name: str, words: Column, raw: RawChunk) -> IntArray:
        """(R, the question's columns)."""
        lookup, blanks = self._lookups[name], self._unticked.get(name, ())
        values, positions = words.factors()
        width = self._columns[name].stop - self._columns[name].start
        unticked = [NO] * width if isinstance(lookup, TickLookup) else NO
        codes = [unticked if word.strip() in blanks else lookup.code(word) for word in values]
        if None in codes:
            row = int(np.array([code is None for code in codes])[positions].argmax())
            raise self._reader.source.error(lookup.error_for(words[row]), int(raw.lines[row]))
        if SEVERAL in values:
            reason = f"several options ticked for {quote(lookup.microtask.id)}"
            self.left_out[reason] += int(words.where(SEVERAL.__eq__).sum())
        if any(blank in values for blank in blanks):
            advice = "If it is a skip, pass " + flag("empty", "skip") + "."
            self._reader.source.note(
                "Tick boxes that were left blank count as not ticked. " + advice
            )
        elif self._notes_empty and "" in values:
            advice = "If it was not shown, pass " + flag("empty", "not-asked") + "."
            self._reader.source.note("A question that was left blank counts as a skip. " + advice)
        for phrase in lookup.assumed_skips.values():
            self._reader.source.note(
                f"Read {quote(phrase)} as a skip. To keep it as an answer, declare it in a scheme."
            )
        return np.array(codes, dtype=np.int16).reshape(-1, width).take(positions, axis=0)

    def gold(self, info: TaskInfo) -> Gold | None:
        """The task's class, if its right answers settle one, or else those answers themselves."""
        if not info.gold:
            return None
        source, named = self._reader.source, info.gold.get(CLASS)
        found: Gold | None
        if self._parts:
            found = self._known_parts(self._parts, info)
        else:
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

    def _accepted(self, info: TaskInfo) -> dict[str, IntArray]:
        """For each question with gold: a row of codes for each answer that counts as right."""
        accepted = {}
        for name, words in (info.gold or {}).items():
            if (lookup := self._lookups.get(name)) and words:
                codes = list(map(lookup.code, words))
                if None in codes:
                    problem = lookup.error_for(words[codes.index(None)])
                    raise self._reader.source.error("the gold " + problem, info.line)
                rows = np.array(codes).reshape(len(codes), -1)
                accepted[name] = rows[rows[:, 0] >= 0]
        return accepted

    def _known_parts(self, parts: PartReader, info: TaskInfo) -> tuple[int, ...] | None:
        if named := (info.gold or {}).get(CLASS):
            try:
                codes = np.array(parts.read_whole(named[0]))
            except InvalidInput as error:
                raise self._reader.source.error(f"the gold {error}", info.line) from None
        else:
            codes = np.full(len(self._scheme.microtasks), NO_GOLD)
        for name, rows in self._accepted(info).items():
            # Appen gives each right tick a line of its own.
            if len(rows) and (isinstance(self._lookups[name], TickLookup) or not np.ptp(rows)):
                codes[self._columns[name]] = rows.max(axis=0)
            elif len(rows):
                self._reader.source.note("Gold that accepts several answers was not used.")
        codes[ruled_out(self._scheme, codes[None])[0]] = NO_GOLD
        return tuple(codes.tolist()) if (codes != NO_GOLD).any() else None

    def _only_class(self, info: TaskInfo) -> int | None:
        if not (accepted := self._accepted(info)):
            return None
        possible = np.ones(len(self._scheme.classes), dtype=bool)
        for name, rows in accepted.items():
            if len(rows):
                right = self._scheme.code[:, self._columns[name].start]
                possible &= np.isin(right, [*rows[:, 0], NOT_APPLICABLE])
        if possible.sum() == 1:
            return int(possible.argmax())
        self._reader.source.note(
            "Some gold answers do not settle one class, so their tasks count as ordinary ones."
        )
        return None
