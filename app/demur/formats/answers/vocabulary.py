"""What the words in a file mean as answers."""

from collections import Counter

from demur.core.data.scheme import NO, NOT_ASKED, SKIP, YES, Microtask, Part, Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.ticks import SEPARATORS, as_one, listed, split
from demur.formats.column import ABSENT, SEVERAL, SKIPPED
from demur.formats.messages import flag
from demur.formats.names import fold, key, matching
from demur.formats.options import Empty, ReadOptions

YES_WORDS = frozenset(("yes", "y", "true", "1"))
NO_WORDS = frozenset(("no", "n", "false", "0"))
YES_NO_WORDS = YES_WORDS | NO_WORDS

MISSING_WORDS = frozenset(("na", "n/a", "#n/a", "<na>", "nan", "null", "-", "--", "?", "unknown"))
"""Words that often stand for no answer, but may be one."""
CODES = frozenset(("99", "999", "9999", "-9", "-99", "-999"))
"""Numbers that often do."""

# Only phrases that can mean nothing else. "None", "other" and "n/a" are often real answers.
SKIP_PHRASES = frozenset(
    (
        *("skipped", "abstain", "unsure", "not sure", "i'm not sure", "i am not sure"),
        *(
            f"{who}{phrase}"
            for who in ("", "i ")
            for phrase in (
                *("don't know", "dont know", "do not know"),
                *(
                    f"{cannot} {verb}"
                    for cannot in ("can't", "cant", "cannot", "can not", "could not", "unable to")
                    for verb in ("tell", "say", "determine", "decide")
                ),
            )
        ),
    )
)

_UNSPACED_SKIPS = frozenset(map(key, SKIP_PHRASES))  # As in CantTell and not_sure.
_MOST_CACHED = 2**16  # A round number, which bounds the memory that free text takes.
_CODES = {ABSENT: NOT_ASKED, SEVERAL: NOT_ASKED, SKIPPED: SKIP}


def is_skip_word(word: str) -> bool:
    folded = fold(word)
    return folded == "skip" or (len(folded) < 30 and key(folded) in _UNSPACED_SKIPS)


class WordOverrides:
    """What the options say that words mean, which wins over the scheme and built-in words."""

    def __init__(self, options: ReadOptions, empty: Empty) -> None:
        self.empty = SKIP if (options.empty or empty) == "skip" else NOT_ASKED
        pairs = (pair.rpartition("=") for pair in options.answer)
        self._meanings: dict[str, str | int] = {fold(word): answer for word, _, answer in pairs}
        self._meanings |= dict.fromkeys(map(fold, options.skip), SKIP)
        self._meanings |= dict.fromkeys(map(fold, options.not_asked), NOT_ASKED)

    def translate(self, word: str) -> str | int:
        """SKIP, NOT_ASKED, or the word to look up."""
        if word in _CODES:
            return _CODES[word]
        word = as_one(word)
        return self._meanings.get(fold(word), word)


class AnswerLookup:
    """Reads words as the answers to one microtask.

    `empty` is the format's meaning for an empty cell. `question` is the file's name for the
    microtask.
    """

    def __init__(
        self,
        scheme: Scheme,
        microtask: Microtask,
        options: ReadOptions,
        empty: Empty,
        question: str | None = None,
    ) -> None:
        self.microtask, self._overrides = microtask, WordOverrides(options, empty)
        self._exact = {option: code for code, option in enumerate(microtask.options)}
        self._loose = _yes_no_words(microtask.options) | by_fold(self._exact)
        if len(scheme.microtasks) == 1 and scheme.classes:
            self._add_classes(scheme, question)
        self._cache: dict[str, int | None] = {}
        self.assumed_skips: dict[str, str] = {}
        """The built-in phrases that were met, by their folded form."""

    def _add_classes(self, scheme: Scheme, question: str | None) -> None:
        """With one microtask, a class's name is an answer too.

        The two can clash: the classes yes and no make a microtask `b1` whose "yes" means the
        class no. The class wins, unless the question is named after the microtask.
        """
        right = self.microtask.right
        named = {name: code for name, code in zip(scheme.classes, right, strict=True) if code >= 0}
        is_other_name = question is not None and not matching(question, [self.microtask.id])
        if is_other_name and self.microtask.yes_no:
            synonyms = {word: right[at] for word, at in _yes_no_words(scheme.classes).items()}
            self._loose |= {word: code for word, code in synonyms.items() if code >= 0}
            self._loose |= by_fold(named)
            self._exact = named
        else:
            self._loose = by_fold(named) | self._loose

    def code(self, word: str) -> int | None:
        """An option's position, SKIP or NOT_ASKED; None for a word that means nothing here."""
        if word not in self._cache:
            if len(self._cache) > _MOST_CACHED:
                self._cache.clear()
            self._cache[word] = self._look_up(word)
        return self._cache[word]

    def _look_up(self, written: str) -> int | None:
        word = self._overrides.translate(written)
        if isinstance(word, int):
            return word
        for exact in (word, word.strip()):
            if exact in self._exact:
                return self._exact[exact]
        folded = fold(word)
        if not folded:
            return self._overrides.empty
        if folded in self._loose:
            return self._loose[folded]
        if not is_skip_word(word):
            return None
        if folded != "skip":
            self.assumed_skips.setdefault(folded, word.strip())
        return SKIP

    def error_for(self, word: str) -> str:
        asked, word = self.microtask, as_one(word)
        problem = f"{quote(word)} is not an answer to {quote(asked.id)} ({asked.accepted}). "
        return problem + unknown_word_advice(word, asked.options[-1])


class TickLookup:
    """Reads words as the answers to a microtask with tick boxes."""

    def __init__(self, scheme: Scheme, part: Part, options: ReadOptions, empty: Empty) -> None:
        self.microtask = Microtask(part.id, part.options, (), yes_no=False)
        self._overrides = WordOverrides(options, empty)
        self._one = AnswerLookup(scheme, self.microtask, options, empty)
        self.assumed_skips = self._one.assumed_skips

    def code(self, word: str) -> list[int] | None:
        """A code for each box; None for a word that means nothing here."""
        codes, boxes = list(map(self._one.code, self._ticks(word))), len(self.microtask.options)
        if None in codes:
            return None
        if codes and set(codes) <= {SKIP, NOT_ASKED}:
            return [SKIP if SKIP in codes else NOT_ASKED] * boxes
        row = [NO] * boxes
        for code in codes:
            if code is not None and code >= 0:
                row[code] = YES
        return row

    def _ticks(self, word: str) -> list[str]:
        ticks = None if word in self.microtask.options else listed(word)
        if ticks is None and self._one.code(word) is not None:
            ticks = [word]
        elif ticks is None:
            ways = [split(word, separator) or [""] for separator in (*SEPARATORS, " + ", "\n")]
            # The way that leaves the smallest share unknown, so that an error names the right tick.
            ticks = min(ways, key=lambda way: list(map(self._one.code, way)).count(None) / len(way))
        return [tick for tick in ticks if self._overrides.translate(tick) != "[]"]

    def unknown_tick(self, word: str) -> str:
        """The first tick that is no option, in a word that has no `code`."""
        return next(tick for tick in self._ticks(word) if self._one.code(tick) is None)

    def error_for(self, word: str) -> str:
        asked, tick = self.microtask, self.unknown_tick(word)
        problem = f"{quote(tick)} is not an option of {quote(asked.id)} ({listing(asked.options)})"
        none = " If it means none of them, pass " + flag("answer", f"{tick}=[]") + "."
        return problem + ". " + unknown_word_advice(tick, asked.options[-1]) + none


def lookup_for(
    scheme: Scheme, id: str, options: ReadOptions, empty: Empty, question: str | None = None
) -> tuple[AnswerLookup | TickLookup, slice]:
    """How to read the answers to a microtask or to one tick box, and the columns that they fill."""
    if (at := scheme.microtask_positions.get(id)) is not None:
        lookup = AnswerLookup(scheme, scheme.microtasks[at], options, empty, question)
        return lookup, slice(at, at + 1)
    part = scheme.parts[id]
    return TickLookup(scheme, part, options, empty), slice(part.columns.start, part.columns.stop)


def unknown_word_advice(word: str, option: str) -> str:
    """How to say what an unknown word means, with `option` as the example."""
    skip = "If it means a skip, pass " + flag("skip", word.strip()) + ". "
    if fold(word) in MISSING_WORDS | CODES:
        unasked = flag("not_asked", word.strip())
        skip = "If it means that the question was not asked, pass " + unasked + ". " + skip
    answer = flag("answer", f"{word.strip()}={option}")
    return skip + "If it means another answer, say which, as in " + answer + "."


def by_fold(codes: dict[str, int]) -> dict[str, int]:
    """The codes by folded name, less those that only case or spaces tell apart."""
    counts = Counter(map(fold, codes))
    return {fold(name): code for name, code in codes.items() if counts[fold(name)] == 1}


def _yes_no_words(options: tuple[str, ...]) -> dict[str, int]:
    if len(options) == 2:
        for yes in (0, 1):
            if fold(options[yes]) in YES_WORDS and fold(options[1 - yes]) in NO_WORDS:
                return dict.fromkeys(YES_WORDS, yes) | dict.fromkeys(NO_WORDS, 1 - yes)
    return {}
