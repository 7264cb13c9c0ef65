"""HITs that hold several items, such as `Input.word_3` with `Answer.is_noun_3`."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from demur.core.data.scheme import Scheme
from demur.formats.answers.binding import asked_for
from demur.formats.names import key, natural_order
from demur.formats.options import ReadOptions
from demur.formats.tables.column_stats import FEW_OPTIONS

Family = dict[int, str]
"""Names that differ only in a number, by that number."""

_NUMBERED = re.compile(r"(.*?)[_\- ]?([0-9]{1,6})([^0-9]*)")


@dataclass(frozen=True)
class Bundle:
    questions: dict[str, Family]
    inputs: dict[str, Family]
    """What describes each item."""
    naming: list[str]
    """The inputs that name an item's task. With none, its HIT and number do."""

    @property
    def numbers(self) -> list[int]:
        return sorted({number for family in self.questions.values() for number in family})


def find_bundle(
    questions: Collection[str],
    words: Mapping[str, set[str]],
    inputs: Mapping[str, list[str]],
    hits: int,
    options: ReadOptions,
    scheme: Scheme | None,
) -> Bundle | None:
    """None if each HIT is one task.

    `words` are each question's answers, where they are known. `inputs` are each input's first
    cells, and `hits` is the number of HITs in those rows.
    """
    if any(asked_for(name, options, scheme) for name in questions):
        return None
    if not inputs:
        return None if options.task else _without_inputs(questions, words, hits)
    input_families = _families(inputs)
    families = {
        stem: family
        for stem, family in _families(questions).items()
        if any(_pairs_up(stem, family, *other, inputs) for other in input_families.items())
        and not _ask_different_things([words.get(name, set()) for name in family.values()])
    }
    if not families:
        return None
    asked = [stem for stem in families if asked_for(stem, options, scheme)]
    main = max(asked or families, key=lambda stem: (len(families[stem]), stem in input_families))
    numbers = families[main].keys()
    # An answer with an input of its own name is about that input, as control questions are.
    controls = {
        stem
        for stem in families
        if stem in input_families and stem != main and main in input_families
    }
    item_questions = {
        s: f for s, f in families.items() if s not in controls and f.keys() <= numbers
    }
    if main in input_families:
        item_questions = {
            s: f for s, f in item_questions.items() if s == main or f.keys() == numbers
        }
    item_inputs = {
        s: f for s, f in input_families.items() if s not in controls and numbers <= f.keys()
    }
    task_inputs = [
        s for s in item_inputs if options.task and key(options.task) in (key(s), f"input{key(s)}")
    ]
    if options.task and not task_inputs:
        return None
    by_id = [stem for stem in item_inputs if key(stem).endswith("id")]
    naming = task_inputs or ([main] if main in item_inputs else by_id[:1] or list(item_inputs))
    if not task_inputs and not _tells_apart(naming[0], item_inputs, inputs):
        naming = list(item_inputs)
    return Bundle(item_questions, item_inputs, naming)


def _pairs_up(
    stem: str, asked: Family, input_stem: str, shown: Family, inputs: Mapping[str, list[str]]
) -> bool:
    """Whether there is an input for each answer, and an answer for nearly each input.

    Two ratings are not about the first two of four lines. The share is a judgement.
    """
    filled = sum(any(map(str.strip, inputs[name])) for name in shown.values())
    is_alike = key(stem).startswith(key(input_stem))
    return asked.keys() <= shown.keys() and (is_alike or 4 * len(asked) >= 3 * filled)


def _tells_apart(stem: str, families: dict[str, Family], inputs: Mapping[str, list[str]]) -> bool:
    """Whether an input never names two items of one HIT that are shown differently."""
    numbers = [n for n in families[stem] if all(n in family for family in families.values())]
    items = [
        zip(*(inputs[f[n]] for f in (families[stem], *families.values())), strict=True)
        for n in numbers
    ]
    hits = ({item for item in hit if item[0].strip()} for hit in zip(*items, strict=True))
    return all(len(hit) == len({item[0] for item in hit}) for hit in hits)


def _without_inputs(
    questions: Collection[str], words: Mapping[str, set[str]], hits: int
) -> Bundle | None:
    """The items of a form that holds them itself, as `Choice1` to `Choice20`.

    A few numbered fields may as well be questions about one thing, unless the whole batch would
    then be one task. Both sizes are judgements.
    """
    least = 3 if hits == 1 else FEW_OPTIONS + 1
    families = {
        stem: family
        for stem, family in _families(questions).items()
        if len(family) >= least and _ask_the_same([words.get(n, set()) for n in family.values()])
    }
    return Bundle(families, {}, []) if families and hits else None


def _ask_the_same(words: list[set[str]]) -> bool:
    """Whether the fields have a few answers between them, and none has a set of its own."""
    uses = Counter(word for own in words for word in own)
    is_shared = all(len(own) < 2 or any(uses[word] > 1 for word in own) for own in words)
    return 1 < len(uses) <= FEW_OPTIONS and is_shared


def _ask_different_things(words: list[set[str]]) -> bool:
    """Whether no two fields share an answer, as with `Q1` and `Q2` about `text1` and `text2`."""
    return min(map(len, words)) > 1 and sum(map(len, words)) == len(set().union(*words))


def _families(names: Iterable[str]) -> dict[str, Family]:
    families: dict[str, Family] = {}
    for name in sorted(names, key=natural_order):
        if parts := _NUMBERED.fullmatch(name):
            stem = (parts[1] + parts[3]).strip("_- .") or "label"
            families.setdefault(stem, {})[int(parts[2])] = name
    return {stem: family for stem, family in families.items() if len(family) > 1}
