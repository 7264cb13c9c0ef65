"""Working out a scheme without classes, in which each microtask gets a label of its own."""

from dataclasses import replace
from typing import Any

from demur.core import limits
from demur.core.data.scheme import Part, Scheme
from demur.core.data.scheme_spec import TICK_SEPARATOR, draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.binding import Binding, Note
from demur.formats.answers.inference import (
    NO_YES,
    PICK_ANSWERS,
    NoClasses,
    by_microtask,
    options_of,
)
from demur.formats.answers.questions import Question, QuestionSet
from demur.formats.answers.ticks import NO_TICKS, TICK_BOXES, listed
from demur.formats.answers.vocabulary import YES_WORDS, WordOverrides, is_skip_word
from demur.formats.messages import flag
from demur.formats.names import fold, natural_order
from demur.formats.options import ReadOptions


def infer_parts(
    question_set: QuestionSet, binding: Binding, options: ReadOptions, place: str, note: Note
) -> Scheme:
    """A yes/no microtask, a choice or tick boxes for each question. `branches` adds `when`."""
    questions = by_microtask(question_set, binding)
    for name in question_set.classes if len(questions) == 1 else ():
        if not name.startswith((f"{questions[0].name}=", "{")):
            questions[0].add(name, 0, place)
    lists = {q.name: ticks for q in questions if (ticks := q.ticks(asked=True))}
    boxes = _boxes(questions, lists)
    choices = [q for q in questions if q.name not in lists and q.name not in boxes]
    found = options_of(choices, question_set, replace(options, per_microtask=True), place, note)

    yeses = [q for q in choices if q.words and YES_WORDS.issuperset(map(fold, q.words))]
    if gaps := [q.name for q in yeses if q.words.total() < question_set.rows]:
        advice = "If a blank means no, pass " + flag("answer", "=no") + "."
        note(f"Nobody answers no to {listing(gaps)}. " + advice)

    specs: dict[str, dict[str, Any]] = {}
    for question in questions:
        id, option = boxes.get(question.name, (question.name, None))
        spec = specs.setdefault(id, {"id": id})
        if option is None and question.wording:
            spec["question"] = question.wording[: limits.QUESTION_CHARACTERS]
        if question.name in found:
            if found[id] != NO_YES:
                spec |= {"options": found[id], "ordered": options.ordered}
            continue
        if question.is_ranking:
            raise _ranking_error(place, id, question_set)
        new = [option] if option else _ticks(lists[id], options)
        spec |= {"options": [*dict.fromkeys((*spec.get("options", ()), *new))], "multiple": True}
    try:
        return draft_scheme({"microtasks": list(specs.values())})
    except InvalidInput as error:
        problem = f"{place}: its answers to {listing(list(specs))} do not make a scheme ({error}) "
        raise InvalidInput(problem + PICK_ANSWERS + ", or pass --scheme.") from None


def refuse_classes(question_set: QuestionSet, binding: Binding, options: ReadOptions) -> None:
    """Raise NoClasses where the format itself calls for a label for each microtask."""
    questions = list(question_set.questions.values())
    if all(reader.per_microtask for reader in question_set.asked_in):
        waiting = not options.microtask and any(q.why_excluded == TICK_BOXES for q in questions)
        if waiting or any(q.is_boxes for q in questions if q.name in binding):
            raise NoClasses("The responses hold tick boxes")
        if len(set(binding.values())) > 1:
            raise NoClasses("There are several questions")
    # Demur's own responses hold tick boxes only if their project has no classes.
    if all(reader.format == "demur" for reader in question_set.asked_in) and (
        _boxes(questions, {}) or any(listed(w) is not None for q in questions for w in q.words)
    ):
        raise NoClasses("The responses hold tick boxes")


def _ranking_error(place: str, id: str, question_set: QuestionSet) -> InvalidInput:
    questions = question_set.questions.values()
    others = [q.name for q in questions if q.words and not (q.is_ranking or q.is_free_text)]
    advice = "To aggregate first choices, put each in a table of task, worker and label."
    if not question_set.from_platform:
        advice = PICK_ANSWERS + "."
    elif others:
        advice = "Read another question, with " + flag("microtask", others[0]) + "."
    return InvalidInput(
        f"{place}: every answer to {quote(id)} lists the same options, as a ranking does. "
        "Demur cannot read rankings. " + advice
    )


def described(part: Part) -> str:
    """As in `"tags" (any of food, price, when "spam" is no)`."""
    start = "any of " if part.multiple else "in order: " if part.ordered else ""
    when = "".join(f", when {quote(id)} is {listing(options)}" for id, options in part.when)
    return f"{quote(part.id)} ({start}{listing(part.options)}{when})"


def _boxes(questions: list[Question], lists: dict[str, Question]) -> dict[str, tuple[str, str]]:
    """The microtask and option of each yes/no question that is named ID.OPTION, as others are."""
    groups: dict[str, dict[str, str]] = {}
    for question in questions:
        id, _, option = question.name.partition(".")
        # Q1.1 and Q1.2 are two questions.
        is_option = option.strip() and (question.is_boxes or id in lists or not option.isdigit())
        if id and is_option and question.is_yes_no and TICK_SEPARATOR not in option:
            groups.setdefault(id, {})[question.name] = option
    names = {question.name for question in questions}
    return {
        name: (id, option)
        for id, group in groups.items()
        if id in lists or (len(group) > 1 and id not in names)
        for name, option in group.items()
    }


def _ticks(ticks: Question, options: ReadOptions) -> list[str]:
    """The options that were ticked. The commonest spelling stands for the rest."""
    overrides, spellings = WordOverrides(options, "skip"), {}
    for word in sorted(ticks.words, key=lambda word: (ticks.words[word], word)):
        meant = overrides.translate(word)
        if isinstance(meant, str) and meant not in ("", "[]", NO_TICKS) and not is_skip_word(meant):
            spellings[fold(meant)] = meant
    return sorted(spellings.values(), key=natural_order)
