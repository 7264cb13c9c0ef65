"""Working out a scheme from the words that workers gave."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.binding import Binding, Note
from demur.formats.answers.grades import as_ordered, graded
from demur.formats.answers.questions import AnswerPath, Question, QuestionSet
from demur.formats.answers.vocabulary import (
    NO_WORDS,
    YES_NO_WORDS,
    YES_WORDS,
    is_skip_word,
    unknown_word_advice,
)
from demur.formats.messages import flag
from demur.formats.names import fold, natural_order
from demur.formats.options import ReadOptions

_MISSING_WORDS = frozenset(("na", "n/a", "#n/a", "<na>", "nan", "null", "-", "?", "unknown"))
_NO_YES = ["no", "yes"]
_PICK_ANSWERS = "Pick the answers with " + flag("microtask")


@dataclass(frozen=True)
class _Draft:
    """A microtask whose classes are not yet known."""

    id: str
    wording: str | None
    options: list[str]

    def option_for(self, folded: str) -> str | None:
        if self.options == _NO_YES and folded in YES_NO_WORDS:
            return "yes" if folded in YES_WORDS else "no"
        return next((option for option in self.options if fold(option) == folded), None)


def infer_scheme(
    question_set: QuestionSet, binding: Binding, options: ReadOptions, place: str, note: Note
) -> Scheme:
    """One microtask's options are the classes. With several, a class is a way to answer all."""
    questions = _by_microtask(question_set, binding)
    if len(questions) > limits.MICROTASKS:
        raise _too_many(place, questions, f"{limits.MICROTASKS} microtasks")
    alone = len(questions) == 1
    if alone:
        for name in question_set.classes:
            questions[0].add(name, 0, place)
    drafts = [
        _Draft(q.name, q.wording, _options(q, alone, question_set.from_platform, note))
        for q in questions
    ]
    if options.ordered:
        drafts = [
            d if d.options == _NO_YES else _Draft(d.id, d.wording, graded(d.id, d.options, place))
            for d in drafts
        ]
    if options.per_microtask:
        parts = [
            {"id": d.id, "options": None if d.options == _NO_YES else d.options} for d in drafts
        ]
        scheme = draft_scheme({"microtasks": parts})
        return as_ordered(scheme) if options.ordered else scheme

    # Without the paths, every microtask applies to every class.
    classes = _classes(drafts, _branches(drafts, question_set.paths or set(), binding))
    if classes is None:
        raise _too_many(place, questions, f"{limits.CLASSES:,} classes")
    try:
        # Two classes differ at the first branch where they part, so all are separated.
        scheme = draft_scheme(_spec(drafts, classes))
    except InvalidInput as error:
        problem = f"{place}: its answers do not make a scheme ({error}) "
        raise InvalidInput(problem + _PICK_ANSWERS + ", or pass --scheme.") from None
    asked = "; ".join(f"{quote(d.id)} ({listing(d.options)})" for d in drafts)
    note(
        f"No scheme was given, so the classes are the answers to {asked}."
        if alone
        else f"No scheme was given, so the {len(classes):,} classes are the ways to answer {asked}."
    )
    return as_ordered(scheme) if options.ordered else scheme


def _by_microtask(question_set: QuestionSet, binding: Binding) -> list[Question]:
    merged: dict[str, Question] = {}
    for name, id in binding.items():
        question = question_set.questions[name]
        target = merged.setdefault(id, Question(id, wording=question.wording))
        for word, count in question.words.items():
            target.add(word, count, question.places[word])
    return list(merged.values())


def _options(question: Question, alone: bool, from_platform: bool, note: Note) -> list[str]:
    spellings: dict[str, Counter[str]] = {}
    for word, count in question.words.items():
        if not is_skip_word(word):
            spellings.setdefault(fold(word), Counter())[word] = count
    if spellings.keys() <= YES_NO_WORDS:
        # Labels of 0 and 1 should come back as 0 and 1.
        pairs = [["0", "1"], ["false", "true"]] if alone and spellings else []
        return next((pair for pair in pairs if spellings.keys() <= set(pair)), _NO_YES)

    # The commonest spelling stands for the rest, and lower case wins a tie.
    words = {key: max(seen, key=lambda w: (seen[w], w)) for key, seen in spellings.items()}
    _check_odd_words(question, words, alone or from_platform, from_platform, note)
    for key, seen in spellings.items():
        if len(seen) > 1:
            note(f"Read {listing(sorted(seen))} as one answer, {quote(words[key])}.")
            break
    options = sorted(words.values(), key=natural_order)
    if len(options) == 1:
        note(f"Every answer to {quote(question.name)} is {quote(options[0])}.")
        options.append(f"not {options[0]}")
    return options


def _check_odd_words(
    question: Question, words: dict[str, str], may_be_class: bool, from_platform: bool, note: Note
) -> None:
    """Refuse, or point out, a word that may be a skip or a typo and not an option."""
    if from_platform and any(" + " in key for key in words):
        note(f"Each set of ticks for {quote(question.name)} was taken as an answer of its own.")
        return
    others = [key for key in words if key not in YES_NO_WORDS]
    # Two stray words beside yes or no, or one beside their synonyms, are judged to be odd.
    is_yes_no = len(others) <= 2 and not words.keys().isdisjoint({"yes", "no"})
    is_yes_no |= len(others) == 1 and not others[0].isdigit() and _has_both(words)
    is_numeric = all(key.isdigit() or key in _MISSING_WORDS for key in words)
    for key in sorted(others if is_yes_no else _MISSING_WORDS.intersection(words)):
        word, place = words[key], question.places[words[key]]
        is_missing = key in _MISSING_WORDS and key != "unknown" and (is_yes_no or is_numeric)
        if (is_missing and not from_platform) or (is_yes_no and not may_be_class):
            usual = [spelt for spelt in sorted(words.values(), key=natural_order) if spelt != word]
            advice = unknown_word_advice(word, usual[-1] if usual else "yes")
            raise InvalidInput(
                f"{place}: {quote(word)} is unlike the other answers to {quote(question.name)} "
                f"({listing(usual)}). " + advice + " If it is an answer of its own, pass --scheme."
            )
        advice = "If it means a skip, pass " + flag("skip", word) + "."
        note(f"{place}: {quote(word)} was taken as an answer of its own. " + advice)


def _has_both(words: dict[str, str]) -> bool:
    return not (NO_WORDS.isdisjoint(words) or YES_WORDS.isdisjoint(words))


Branch = tuple[str, set[str]]
"""An earlier microtask, and those of its options that lead on."""


def _branches(drafts: list[_Draft], paths: set[AnswerPath], binding: Binding) -> dict[str, Branch]:
    """The microtasks that are asked after some answers to another, and never after the rest."""
    walks = [{binding[name]: word for name, word in path if name in binding} for path in paths]
    asked = {d.id: [walk for walk in walks if d.id in walk] for d in drafts}
    branches = {}
    for draft in drafts:
        # The nearest parent is the one that is itself asked least.
        for parent in sorted(drafts, key=lambda d: len(asked[d.id])):
            if len(asked[parent.id]) <= len(asked[draft.id]):
                continue
            leading = {walk.get(parent.id) for walk in asked[draft.id]}
            ending = {walk[parent.id] for walk in asked[parent.id] if draft.id not in walk}
            options = {option for word in leading if word and (option := parent.option_for(word))}
            stops = {parent.option_for(word) for word in ending} - {None}
            if None not in leading and options and stops and not options & stops:
                branches[draft.id] = parent.id, options
                break
    return branches


def _classes(drafts: list[_Draft], branches: dict[str, Branch]) -> list[dict[str, str]] | None:
    """Each class, as its answers to the microtasks that apply to it. None for too many."""

    def depth(id: str) -> int:
        return 1 + depth(branches[id][0]) if id in branches else 0

    classes: list[dict[str, str]] = [{}]
    for draft in sorted(drafts, key=lambda draft: depth(draft.id)):
        grown = []
        for answers in classes:
            parent, leading = branches.get(draft.id, ("", None))
            if leading is None or answers.get(parent) in leading:
                grown += [answers | {draft.id: option} for option in draft.options]
            else:
                grown.append(answers)
            if len(grown) > limits.CLASSES:
                return None
        classes = grown
    return classes


def _spec(drafts: list[_Draft], classes: list[dict[str, str]]) -> dict[str, Any]:
    is_plain = all(option.isalnum() for draft in drafts for option in draft.options)
    names = [("-" if is_plain else " / ").join(answers.values()) for answers in classes]
    microtasks = []
    for draft in drafts:
        members: dict[str, list[str]] = {option: [] for option in draft.options}
        for name, answers in zip(names, classes, strict=True):
            if draft.id in answers:
                members[answers[draft.id]].append(name)
        wording = draft.wording and draft.wording[: limits.QUESTION_CHARACTERS]
        shape = members if draft.options == _NO_YES else {"options": members}
        microtasks.append({"id": draft.id, "question": wording} | shape)
    return {"classes": names, "microtasks": microtasks}


def _too_many(place: str, questions: list[Question], limit: str) -> InvalidInput:
    found = listing([f"{q.name} ({len(q.words):,} different answers)" for q in questions])
    advice = _PICK_ANSWERS + ", and the worker with " + flag("worker") + "."
    return InvalidInput(f"{place}: reading {found} would make more than {limit}. " + advice)
