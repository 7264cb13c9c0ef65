"""Working out a scheme with classes from the words that workers gave."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.binding import Binding, Note
from demur.formats.answers.grades import graded, in_order
from demur.formats.answers.questions import AnswerPath, Question, QuestionSet
from demur.formats.answers.vocabulary import (
    CODES,
    MISSING_WORDS,
    NO_WORDS,
    YES_NO_WORDS,
    YES_WORDS,
    is_skip_word,
    unknown_word_advice,
)
from demur.formats.messages import flag
from demur.formats.names import fold, natural_order
from demur.formats.options import ReadOptions

_SPREADSHEET_ERROR = re.compile(r"#[a-z/0]+[!?]")
_NUMBER = re.compile(r"[+-]?[0-9]*[.,]?[0-9]+")
NO_YES = ["no", "yes"]
PICK_ANSWERS = "Pick the answers with " + flag("microtask")


@dataclass(frozen=True)
class _Draft:
    """A microtask whose classes are not yet known."""

    id: str
    wording: str | None
    options: list[str]

    def option_for(self, folded: str) -> str | None:
        if self.options == NO_YES and folded in YES_NO_WORDS:
            return "yes" if folded in YES_WORDS else "no"
        return next((option for option in self.options if fold(option) == folded), None)


class NoClasses(Exception):
    """Classes would misread the answers. The message says why."""


def infer_scheme(
    question_set: QuestionSet, binding: Binding, options: ReadOptions, place: str, note: Note
) -> Scheme:
    """One microtask's options are the classes. With several, a class is a way to answer all."""
    questions = by_microtask(question_set, binding)
    if lists := [question.name for question in questions if question.needs_ticks]:
        raise NoClasses(f"The answers to {listing(lists)} are lists of ticks")
    if len(questions) > limits.MICROTASKS:
        raise NoClasses(f"There are over {limits.MICROTASKS} microtasks")
    alone = len(questions) == 1
    if alone:
        for name in question_set.classes:
            questions[0].add(name, 0, place)
    found = options_of(questions, question_set, options, place, note)
    drafts = [_Draft(q.name, q.wording, found[q.name]) for q in questions]

    # Without the paths, every microtask applies to every class.
    classes = _classes(drafts, _branches(drafts, question_set.paths or set(), binding))
    if classes is None:
        if any(question.is_free_text for question in questions):
            raise _too_many(place, questions)
        raise NoClasses(f"The ways to answer would make more than {limits.CLASSES:,} classes")
    try:
        # Two classes differ at the first branch where they part, so all are separated.
        scheme = draft_scheme(_spec(drafts, classes, options.ordered))
    except InvalidInput as error:
        problem = f"{place}: its answers do not make a scheme ({error}) "
        raise InvalidInput(problem + PICK_ANSWERS + ", or pass --scheme.") from None
    asked = "; ".join(f"{quote(d.id)} ({listing(d.options)})" for d in drafts)
    note(
        f"No scheme was given, so the classes are the answers to {asked}."
        if alone
        else f"No scheme was given, so the {len(classes):,} classes are the ways to answer {asked}."
        " For a label for each microtask instead, pass " + flag("per_microtask", True) + "."
    )
    return scheme


def by_microtask(question_set: QuestionSet, binding: Binding) -> list[Question]:
    merged: dict[str, Question] = {}
    for name, id in binding.items():
        question = question_set.questions[name]
        target = merged.setdefault(id, Question(id, wording=question.wording))
        target.lists |= question.lists
        target.is_boxes |= question.is_boxes
        target.is_reordered |= question.is_reordered
        for word, count in question.words.items():
            target.add(word, count, question.places[word])
    return list(merged.values())


def options_of(
    questions: list[Question],
    question_set: QuestionSet,
    options: ReadOptions,
    place: str,
    note: Note,
) -> dict[str, list[str]]:
    """Each question's options, which are NO_YES for a yes/no one."""
    from_platform, found = question_set.from_platform, {}
    alone = len(questions) == 1 and not options.per_microtask
    spellings = {question.name: _spellings(question) for question in questions}
    scales = [set(own) for own in spellings.values() if len(own) > 2 and in_order(list(own))]
    for question in questions:
        own = spellings[question.name]
        if own.keys() <= YES_NO_WORDS:
            # Labels of 0 and 1 should come back as 0 and 1, and so should the lowest of grades.
            is_grades = options.per_microtask and any(own.keys() <= scale for scale in scales)
            pairs = [["0", "1"]] * (alone or is_grades or options.ordered)
            pairs += [["false", "true"]] * alone
            found[question.name] = next((p for p in pairs if own and own.keys() <= set(p)), NO_YES)
            continue
        # The commonest spelling stands for the rest, and lower case wins a tie.
        words = {key: max(seen, key=lambda w: (seen[w], w)) for key, seen in own.items()}
        is_scale = set(own) in scales
        if not (is_scale and options.ordered):
            may_be_option = len(questions) == 1 or from_platform
            may_be_option |= is_scale and options.per_microtask
            _check_odd_words(question, words, may_be_option, from_platform, note)
        for key, seen in own.items():
            if len(seen) > 1:
                note(f"Read {listing(sorted(seen))} as one answer, {quote(words[key])}.")
                break
        listed = sorted(words.values(), key=natural_order)
        if len(listed) == 1:
            note(f"Every answer to {quote(question.name)} is {quote(listed[0])}.")
            listed.append(f"not {listed[0]}")
        elif options.ordered:
            listed = graded(question.name, listed, place)
        found[question.name] = listed
    return found


def _spellings(question: Question) -> dict[str, Counter[str]]:
    spellings: dict[str, Counter[str]] = {}
    for word, count in question.words.items():
        if not is_skip_word(word):
            spellings.setdefault(fold(word), Counter())[word] = count
    return spellings


def _check_odd_words(
    question: Question, words: dict[str, str], may_be_class: bool, from_platform: bool, note: Note
) -> None:
    """Refuse, or point out, a word that may be a skip or a typo and not an option."""
    if from_platform and any(" + " in key for key in words):
        taken = f"Each set of ticks for {quote(question.name)} was taken as an answer of its own. "
        note(taken + flag("per_microtask", True) + " decides each tick by itself.")
        return
    others = [key for key in words if key not in YES_NO_WORDS]
    # Two stray words beside yes or no, or one beside their synonyms, are judged to be odd.
    is_yes_no = len(others) <= 2 and not words.keys().isdisjoint({"yes", "no"})
    is_yes_no |= len(others) == 1 and not _NUMBER.fullmatch(others[0]) and _has_both(words)
    missing = {key for key in words if key in MISSING_WORDS or _SPREADSHEET_ERROR.fullmatch(key)}
    missing |= _codes(words)
    texts = {key for key in words if not _NUMBER.fullmatch(key)}
    is_numeric = texts <= missing
    # So is one word beside three numbers or more.
    strays = texts if len(texts - missing) == 1 and len(words) - len(texts) > 2 else missing
    for key in sorted(others if is_yes_no else strays):
        word, place = words[key], question.places[words[key]]
        is_missing = key in missing and key != "unknown" and (is_yes_no or is_numeric)
        if (is_missing and not from_platform) or (is_yes_no and not may_be_class):
            usual = [spelt for spelt in sorted(words.values(), key=natural_order) if spelt != word]
            advice = unknown_word_advice(word, usual[-1] if usual else "yes")
            raise InvalidInput(
                f"{place}: {quote(word)} is unlike the other answers to {quote(question.name)} "
                f"({listing(usual)}). " + advice + " If it is an answer of its own, pass --scheme."
            )
        advice = "If it means a skip, pass " + flag("skip", word) + "."
        note(f"{place}: {quote(word)} was taken as an answer of its own. " + advice)


def _codes(words: dict[str, str]) -> set[str]:
    """Codes for a missing answer, such as 99, beside a scale of three to eleven small numbers."""
    scale = [key for key in words if key.isdecimal() and len(key) < 3 and int(key) <= 10]
    codes = CODES.intersection(words)
    return set(codes) if len(scale) > 2 and len(scale) + len(codes) == len(words) else set()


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


def _spec(drafts: list[_Draft], classes: list[dict[str, str]], ordered: bool) -> dict[str, Any]:
    is_plain = all(option.isalnum() for draft in drafts for option in draft.options)
    names = [("-" if is_plain else " / ").join(answers.values()) for answers in classes]
    microtasks = []
    for draft in drafts:
        members: dict[str, list[str]] = {option: [] for option in draft.options}
        for name, answers in zip(names, classes, strict=True):
            if draft.id in answers:
                members[answers[draft.id]].append(name)
        wording = draft.wording and draft.wording[: limits.QUESTION_CHARACTERS]
        shape = members if draft.options == NO_YES else {"options": members, "ordered": ordered}
        microtasks.append({"id": draft.id, "question": wording} | shape)
    return {"classes": names, "microtasks": microtasks}


def _too_many(place: str, questions: list[Question]) -> InvalidInput:
    found = listing([f"{q.name} ({len(q.words):,} different answers)" for q in questions])
    advice = PICK_ANSWERS + ", and the worker with " + flag("worker") + "."
    problem = f"{place}: reading {found} would make more than {limits.CLASSES:,} classes. "
    return InvalidInput(problem + advice)
