"""Tables with one answer in each cell: which columns are workers (or tasks), and which are not."""

from collections import Counter
from collections.abc import Sequence

from demur.core.errors import listing
from demur.formats import names
from demur.formats.answers.vocabulary import NO_WORDS, YES_WORDS
from demur.formats.files.table import Table
from demur.formats.tables.column_stats import words_in

# Fewer cells than this say little of a column. It and the other numbers here are judgements.
_LEAST_CELLS = 5
DERIVED = frozenset(
    (
        *(
            "majority",
            "maj",
            "consensus",
            "final",
            "adjudicated",
            "aggregate",
            "aggregated",
            "resolved",
        ),
        *("gold", "truth", "agreement", "agree", "mean", "average", "avg", "total", "count"),
        *("median", "mdn", "mode", "sum"),
    )
)
_KNOWN = frozenset(("correct", "true", "expected", "reference", "solution"))
_ANSWER_WORDS = frozenset((*names.ANSWER, "ann", "anno", "annot"))
_YES_NO = dict.fromkeys(YES_WORDS, "yes") | dict.fromkeys(NO_WORDS, "no")


def answer_groups(table: Table, columns: Sequence[str]) -> list[list[str]]:
    """The sets of two or more columns that answer in the same words, likeliest first."""
    # Several columns with such a word may each say whether something is correct.
    known = [name for name in columns if names.has_word(name, _KNOWN)]
    words = {
        name: Counter(_YES_NO.get(word, word) for word in words_in(table, name).elements())
        for name in columns
        if not names.has_word(name, DERIVED) and not names.is_id(name) and known != [name]
    }
    users = Counter(word for counts in words.values() for word in counts)

    def is_unrelated(counts: Counter[str]) -> bool:
        """Whether under a tenth of its cells hold a word that another column uses."""
        shared = sum(count for word, count in counts.items() if users[word] > 1)
        return counts.total() >= _LEAST_CELLS and 10 * shared < counts.total()

    kept = {name: counts for name, counts in words.items() if not is_unrelated(counts)}
    is_sparse = any(counts.total() < _LEAST_CELLS for counts in kept.values())
    groups = [list(kept)] if is_sparse else _connected(kept)
    return sorted((group for group in groups if len(group) > 1), key=_rank, reverse=True)


def sharing_words(table: Table, columns: Sequence[str]) -> list[str]:
    """The columns, less any whose three answers or more are all words that no other has."""
    words = {name: words_in(table, name) for name in columns}
    users = Counter(word for counts in words.values() for word in counts)
    return [
        n for n, own in words.items() if own.total() < 3 or max(map(users.__getitem__, own)) > 1
    ]


def is_named_as_votes(group: Sequence[str]) -> bool:
    """Whether the names alone say so, as with `rater_a` and `rater_b`, or `label1` and `label2`."""
    return max(_rank(group)[:2])


def likeliest(table: Table, groups: list[list[str]]) -> list[str]:
    if len(groups) > 1 and _rank(groups[0]) == _rank(groups[1]):
        raise table.source.error(
            f"the columns {listing(groups[0])} seem to answer one question, and "
            f"{listing(groups[1])} another. Read one at a time."
        )
    return groups[0]


def who_answered(table: Table, group: Sequence[str]) -> dict[str, str]:
    """For columns such as `label_2`, the columns such as `annotator_2`, if each has one."""
    people = {
        _numbers(name): name
        for name in table.names
        if name not in group and names.is_numbered_worker(name)
    }
    found = {name: people[_numbers(name)] for name in group if _numbers(name) in people}
    return found if len(set(found.values())) == len(group) and _rank(group)[0] else {}


def _connected(words: dict[str, Counter[str]]) -> list[list[str]]:
    """Group the columns that share a word, directly or through other columns."""
    vocabularies: list[set[str]] = []
    for counts in words.values():
        near = [known for known in vocabularies if not known.isdisjoint(counts)]
        vocabularies = [known for known in vocabularies if known.isdisjoint(counts)]
        vocabularies.append(set(counts).union(*near))
    return [[name for name in words if not known.isdisjoint(words[name])] for known in vocabularies]


def _rank(group: Sequence[str]) -> tuple[bool, bool, int]:
    """Columns named like `label1` come first, then those named like `rater_a`, then the most."""
    parts = [set(names.parts(name)) for name in group]
    answers = sum(not _ANSWER_WORDS.isdisjoint(p) and any(map(str.isdigit, p)) for p in parts)
    return answers > 1, sum(not p.isdisjoint(names.WORKER) for p in parts) > 1, len(group)


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(filter(str.isdigit, names.parts(name)))
