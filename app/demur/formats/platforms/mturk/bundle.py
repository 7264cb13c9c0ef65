"""HITs that hold several items, such as `Input.word_3` with `Answer.is_noun_3`."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from demur.core.data.scheme import Scheme
from demur.formats.answers.binding import asked_for
from demur.formats.names import key, natural_order
from demur.formats.options import ReadOptions

Family = dict[int, str]
"""Names that differ only in a number, by that number."""

_NUMBERED = re.compile(r"(.*?)[_\- ]?([0-9]{1,6})([^0-9]*)")


@dataclass(frozen=True)
class Bundle:
    questions: dict[str, Family]
    inputs: dict[str, Family]
    """What describes each item."""
    naming: list[str]
    """The inputs that name an item's task."""

    @property
    def numbers(self) -> list[int]:
        return sorted({number for family in self.questions.values() for number in family})


def find_bundle(
    questions: Collection[str],
    words: Mapping[str, set[str]],
    inputs: Iterable[str],
    options: ReadOptions,
    scheme: Scheme | None,
) -> Bundle | None:
    """None if each HIT is one task. `words` are each question's answers, where they are known."""
    if any(asked_for(name, options, scheme) for name in questions):
        return None
    input_families = _families(inputs)
    families = {
        stem: family
        for stem, family in _families(questions).items()
        if any(family.keys() <= numbers.keys() for numbers in input_families.values())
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
    return Bundle(item_questions, item_inputs, naming)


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
