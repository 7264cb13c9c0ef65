"""A first pass over files: which questions they hold, and which words answer each.

The thresholds that tell free text and comments from choices are judgements.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from demur.core import limits
from demur.core.data.scheme import NOT_ASKED
from demur.core.data.scheme_spec import TICK_SEPARATOR
from demur.formats.answers.ticks import SEPARATORS, TICK_BOXES, as_one, listed, separator_of, split
from demur.formats.answers.vocabulary import YES_NO_WORDS, WordOverrides
from demur.formats.column import ABSENT, Column
from demur.formats.messages import flag
from demur.formats.names import COMMENTS, fold, key, natural_order, tidy
from demur.formats.options import ReadOptions
from demur.formats.raw import CLASS, RawChunk, Reader

# Round numbers, which bound the memory that the pass takes.
MOST_QUESTIONS, MOST_WORDS, MOST_PATHS = 1_000, 4 * limits.CLASSES, 2**14
# Up to about this many, a pass for each word beats `bincount`, which first widens every code.
_FEW_WORDS = 8
_RANKING = "a ranking"
_PIECES = re.compile(r"""[|;,+"'\[\]]""")

AnswerPath = frozenset[tuple[str, str]]
"""The questions that one response was asked, each with its folded word, or "" for a skip."""


@dataclass(eq=False)
class Question:
    name: str
    why_excluded: str | None = None
    """Why it is not read unless the user asks for it."""
    wording: str | None = None
    words: Counter[str] = field(default_factory=Counter)
    """How often each spelling is given, after the user's own translations."""
    places: dict[str, str] = field(default_factory=dict)
    """Where each is first given."""
    lists: dict[str, list[str]] = field(default_factory=dict)
    """The ticks of each word that a platform wrote as a list, unless it is plainly one tick."""
    is_boxes: bool = False
    """Whether a platform shows it to be one tick box or more."""
    is_chosen: bool = False
    """Whether a platform that tells choices from text shows it to be a choice."""
    is_reordered: bool = False
    """Whether one of `lists` comes in two orders."""
    late_pieces: set[str] = field(default_factory=set)
    """Past MOST_WORDS, a word is kept only if it adds to these, and so may hold a new tick."""

    def add(self, word: str, count: int, place: str) -> None:
        self.words[word] += count
        self.places.setdefault(word, place)

    def ticks(self, asked: bool = False) -> "Question | None":
        """The question with each tick as a word, if its answers are lists of ticks.

        Less evidence will do where a label for each microtask was `asked` for.
        """
        written = self._ticks_by_word(asked)
        if not written:
            return None
        found = Question(self.name, is_chosen=self.is_chosen)
        for word, ticks in written.items():
            for tick in ticks:
                found.add(tidy(tick), self.words[word], self.places[word])
        return found if found.words and not found.is_free_text else None

    def _ticks_by_word(self, asked: bool) -> dict[str, list[str]]:
        lists = {word: self.lists.get(word, listed(word)) for word in self.words}
        found = {word: ticks for word, ticks in lists.items() if ticks is not None}
        rest = [word for word in lists if word not in found]
        has_bar = (asked or self.is_boxes) and any(TICK_SEPARATOR in word for word in rest)
        separator = TICK_SEPARATOR if has_bar else None if self.lists else separator_of(rest)
        is_listed = self.is_boxes or any(len(ticks) > 1 for ticks in found.values())
        is_listed |= any(word.startswith("[") for word in found)
        if self.is_yes_no or not (separator or is_listed):
            return {}
        return found | {word: split(word, separator) for word in rest}

    @property
    def needs_ticks(self) -> bool:
        """Whether a class for each set of ticks would misread it.

        It would not with only two boxes, or if under one answer in twenty, a judgement, ticks
        several.
        """
        if (ticks := self.ticks()) is None:
            return False
        several = [word for word, own in self._ticks_by_word(False).items() if len(own) > 1]
        is_common = 20 * sum(map(self.words.__getitem__, several)) >= self.words.total()
        is_printed = any(listed(word) for word in self.words)
        is_varied = len(ticks.words) > 2 or len(several) > 1
        return is_printed or (is_common and is_varied) or self.is_ranking

    @property
    def is_ranking(self) -> bool:
        """Whether every answer lists the same two options or more, in different orders."""
        lists = self._ticks_by_word(True).values()
        sets = [frozenset(ticks) for ticks in lists]
        if sum(map(len, sets)) < sum(map(len, lists)):
            return False
        return len(set(sets)) == 1 and len(sets[0]) > 1 and (self.is_reordered or len(sets) > 1)

    @property
    def is_free_text(self) -> bool:
        """Whether its answers are too various to be a choice among options."""
        distinct = len(set(map(fold, self.words)))
        is_wordy = sum(len(word.split()) > 3 for word in self.words) > distinct / 2
        most = min(limits.CLASSES, max(4 if is_wordy else 12, self.words.total() / 2))
        return distinct > (limits.CLASSES if self.is_chosen else most) or self.is_nested

    @property
    def is_nested(self) -> bool:
        return any(word.startswith(('{"', '[{"')) for word in self.words)

    @property
    def is_yes_no(self) -> bool:
        return YES_NO_WORDS.issuperset(map(fold, self.words))

    def is_comment_box(self, most_answers: int) -> bool:
        """Whether it is a box for comments: named like one, or seldom filled and seldom alike."""
        filled, distinct = self.words.total(), len(self.words)
        if self.is_chosen:
            return False
        if key(self.name).endswith(COMMENTS) and (filled < most_answers or distinct > 4):
            return not self.is_yes_no
        return 2 * filled < min(most_answers, 3 * distinct) and not self.is_yes_no


@dataclass(eq=False)
class QuestionSet:
    """The questions found so far. `add_file` adds those of one file."""

    questions: dict[str, Question] = field(default_factory=dict)
    paths: set[AnswerPath] | None = field(default_factory=set)
    """Every way through a platform's questions. None for a plain table, or if too many."""
    classes: set[str] = field(default_factory=set)
    """The classes that a gold column names."""
    from_platform: bool = True
    has_workers: bool = True
    asked_in: dict[Reader, set[str]] = field(default_factory=dict)
    """The questions of each file."""
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)

    def add_file(self, reader: Reader, chunks: Iterable[RawChunk], options: ReadOptions) -> None:
        overrides = WordOverrides(options, reader.empty)
        self.from_platform &= reader.from_platform
        self.has_workers &= reader.has_workers
        found = {
            name: self.questions.get(name) or Question(name) for name in reader.questions or ()
        }
        for raw in chunks:
            self.rows += raw.rows
            self.left_out += raw.left_out
            words = {name: column.coded() for name, column in raw.words.items()}
            for name, column in words.items():
                question = found.setdefault(name, self.questions.get(name) or Question(name))
                _count(question, column, raw, reader, overrides)
            self._add_gold(found, raw, reader, overrides)
            self._add_paths(words, overrides)
            if len(found) > MOST_QUESTIONS:
                problem = f"it holds over {MOST_QUESTIONS:,} questions. "
                raise reader.source.error(problem + "Pick some with " + flag("microtask") + ".")
        # Sorted, so that the order of the rows cannot show in the scheme.
        for name in reader.questions or sorted(found, key=natural_order):
            question = self.questions.setdefault(name, found[name])
            question.why_excluded = question.why_excluded or reader.excluded.get(name)
            question.wording = question.wording or reader.wording.get(name)
            question.is_boxes |= reader.excluded.get(name) == TICK_BOXES
            if question.is_boxes and question.why_excluded in (TICK_BOXES, _RANKING):
                # A later file may show that it is no ranking after all.
                question.why_excluded = _RANKING if question.is_ranking else TICK_BOXES
        self.asked_in[reader] = set(found)

    def _add_gold(
        self, found: dict[str, Question], raw: RawChunk, reader: Reader, overrides: WordOverrides
    ) -> None:
        for fact in raw.task_info:
            for name, accepted in (fact.gold or {}).items():
                for written in accepted:
                    word = overrides.translate(written)
                    if isinstance(word, int) or not tidy(word):
                        continue
                    if name == CLASS:
                        self.classes.add(tidy(word))
                    elif name in found:
                        found[name].add(tidy(word), 0, reader.source.place(fact.line))
                        _keep_list(found[name], written, word)

    def _add_paths(self, words: dict[str, Column], overrides: WordOverrides) -> None:
        if self.paths is None or not self.from_platform or len(self.paths) > MOST_PATHS:
            self.paths = None
            return

        def step(word: str) -> str:
            meant = overrides.translate(word)
            if isinstance(meant, str) and fold(meant):
                return fold(meant)
            code = overrides.empty if isinstance(meant, str) else meant
            return ABSENT if code == NOT_ASKED else ""

        for row in set(zip(*(c.map(step).tolist() for c in words.values()), strict=True)):
            self.paths.add(frozenset(p for p in zip(words, row, strict=True) if p[1] != ABSENT))


def _count(
    question: Question, words: Column, raw: RawChunk, reader: Reader, overrides: WordOverrides
) -> None:
    values, codes = words.factors()
    if len(values) <= _FEW_WORDS:
        counts = [int(np.count_nonzero(codes == code)) for code in range(len(values))]
    else:
        counts = np.bincount(codes, minlength=len(values)).tolist()
    for code, (written, count) in enumerate(zip(values, counts, strict=True)):
        if len(question.late_pieces) > MOST_WORDS:
            return
        meant = overrides.translate(written)
        if count and isinstance(meant, str) and (word := tidy(meant)):
            if len(question.words) > MOST_WORDS:
                if question.late_pieces.issuperset(pieces := _PIECES.split(word)):
                    continue
                question.late_pieces.update(pieces)
            _keep_list(question, written, meant)
            question.is_chosen |= reader.per_microtask and as_one(written) != written
            place = question.places.get(word)
            line = None if place else int(raw.lines[(codes == code).argmax()])
            question.add(word, count, place or reader.source.place(line))


def _keep_list(question: Question, written: str, meant: str) -> None:
    is_platforms = written != meant == as_one(written)
    ticks = listed(written) if is_platforms else None
    if ticks and (len(ticks) > 1 or any(mark in meant for mark in SEPARATORS)):
        question.is_reordered |= question.lists.setdefault(tidy(meant), ticks) != ticks
