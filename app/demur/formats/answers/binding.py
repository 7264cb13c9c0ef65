"""Choosing which of a file's questions to read, and as which microtasks."""

from __future__ import annotations

import re
from collections.abc import Callable

from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.questions import Question, Survey
from demur.formats.answers.vocabulary import Glossary, Lexicon
from demur.formats.messages import flag
from demur.formats.names import fold, matching, question_key
from demur.formats.options import ReadOptions

Binding = dict[str, str]
"""The microtask's id for each question that is read."""

Note = Callable[[str], None]

_LIST = re.compile(r"""\[(["'].*["']|[0-9]+), ?["'0-9].*\]$""")


def picked(options: ReadOptions, names: list[str]) -> Binding:
    """The names that --microtask asks for, each with the id to read it as."""
    binding: Binding = {}
    for pick in options.microtask:
        wanted, _, id = (pick, "", "") if matching(pick, names) else pick.rpartition("=")
        found = matching(wanted, names) if wanted else []
        binding |= dict.fromkeys(found, id or min(found, default=""))
    return binding


def asked_for(name: str, options: ReadOptions, scheme: Scheme | None) -> bool:
    """Whether the options or the scheme name a question."""
    if options.microtask:
        return bool(picked(options, [name]))
    return scheme is not None and bool(matching(name, scheme.microtask_positions))


def direct_scheme(scheme: Scheme) -> Scheme | None:
    """For a scheme that was given only its classes, the one that asks for the class itself."""
    classes = list(scheme.classes)
    if len(classes) < 3 or not scheme.differs_only_in_wording(draft_scheme({"classes": classes})):
        return None
    return draft_scheme({"classes": classes, "microtasks": [{"id": "label", "options": classes}]})


def bind(survey: Survey, options: ReadOptions, scheme: Scheme | None, note: Note) -> Binding:
    """Raises errors without a place, for the caller to add."""
    if options.microtask:
        binding = _bind_picks(survey, options, scheme)
    elif scheme:
        binding = _bind_to_scheme(survey, options, scheme)
    else:
        binding = _one_id_for_each_spelling(_refuse_nested(_likely(survey), survey))

    if not options.microtask:
        _note_unread([q for q in survey.questions.values() if q.name not in binding], note)
    if scheme:
        for name, id in binding.items():
            if not matching(name, [id]):
                note(f"Read {quote(name)} as the microtask {quote(id)}.")
        if missing := [id for id in scheme.microtask_positions if id not in binding.values()]:
            note(f"Nothing here answers {listing(missing)}, so it counts as not asked.")
    return binding


def _bind_picks(survey: Survey, options: ReadOptions, scheme: Scheme | None) -> Binding:
    names = list(survey.questions)
    for pick in options.microtask:
        if not picked(ReadOptions(microtask=(pick,)), names):
            raise InvalidInput(
                f"there is no question {quote(pick)} for "
                + flag("microtask")
                + f". The questions are: {listing(names, 40) or 'none'}."
            )
    binding = picked(options, names)
    if scheme is None:
        return binding
    ids = list(scheme.microtask_positions)
    for name, wanted in binding.items():
        id = _microtask_for(Question(wanted, wording=survey.questions[name].wording), scheme)
        if id is None and not len(ids) == len(options.microtask) == 1:
            raise _unmatched([name], ids)
        binding[name] = id or ids[0]
    return binding


def _bind_to_scheme(survey: Survey, options: ReadOptions, scheme: Scheme) -> Binding:
    questions = survey.questions.values()
    binding = {q.name: id for q in questions if (id := _microtask_for(q, scheme))}
    missing = [id for id in scheme.microtask_positions if id not in binding.values()]
    spare = [q for q in _likely(survey) if q.name not in binding and not (binding and q.aside)]
    if not binding and len(missing) == 1:
        lexicon = Lexicon(scheme, scheme.microtasks[0], Glossary(options, "skip"))
        fitting = [q for q in spare if q.words and None not in map(lexicon.code, q.words)]
        for only in (spare, fitting if survey.from_platform else []):
            if len(set(_one_id_for_each_spelling(only).values())) == 1:
                return {question.name: missing[0] for question in only}
    # In a table, a spare column beside a missing microtask is likelier a slip than an extra.
    if spare and missing and not (binding and survey.from_platform):
        raise _unmatched([question.name for question in spare], missing)
    return binding


def _microtask_for(question: Question, scheme: Scheme) -> str | None:
    ids = matching(question.name, scheme.microtask_positions)
    if not ids and question.wording:
        wording = fold(question.wording)
        ids = [m.id for m in scheme.microtasks if wording in (fold(m.id), fold(m.question or ""))]
    return ids[0] if len(ids) == 1 else None


def _likely(survey: Survey) -> list[Question]:
    """The questions that look like choices, or else the next best."""
    questions = list(survey.questions.values())
    if len(questions) > 1:
        most = max(question.words.total() for question in questions)
        for question in questions:
            if question.is_free_text or (survey.from_platform and question.is_remark(most)):
                question.aside = "free text"
            elif survey.from_platform and not question.words:
                question.aside = question.aside or "never answered"
        if any(len(question.words) > 1 and not question.aside for question in questions):
            for question in questions:
                if _is_constant(question, most, survey.from_platform):
                    question.aside = question.aside or "always the same"
    choices = [question for question in questions if not question.aside]
    return choices or [q for q in questions if q.words and not q.is_free_text] or questions


def _is_constant(question: Question, most_answers: int, from_platform: bool) -> bool:
    """Whether it only ever holds one word, as a hidden field or a lone tick box does."""
    words = question.words
    if words.total() == most_answers:
        return len(words) == 1 and not question.is_yes_no
    return from_platform and len(words) == 1 and ("true" in words or not question.is_yes_no)


def _refuse_nested(questions: list[Question], survey: Survey) -> list[Question]:
    for question in questions:
        has_lists = any(map(_LIST.match, question.words))
        if question.is_nested or (has_lists and not survey.from_platform):
            raise InvalidInput(
                f"{quote(question.name)} holds nested JSON where one answer should be. Give each "
                "answer a row of task, worker and label, or name another column with "
                + flag("microtask")
                + "."
            )
    return questions


def _one_id_for_each_spelling(questions: list[Question]) -> Binding:
    """The commonest spelling names the rest, and lower case wins a tie."""
    ranked = sorted(questions, key=lambda question: (question.words.total(), question.name))
    ids = {question_key(question.name): question.name for question in ranked}
    return {question.name: ids[question_key(question.name)] for question in questions}


def _note_unread(questions: list[Question], note: Note) -> None:
    by_reason: dict[str, list[str]] = {}
    for question in questions:
        by_reason.setdefault(question.aside or "not in the scheme", []).append(question.name)
    for reason, names in by_reason.items():
        note(
            f"Not read ({reason}): {listing(names)}. " + flag("microtask") + " picks what to read."
        )


def _unmatched(names: list[str], ids: list[str]) -> InvalidInput:
    example = flag("microtask", f"{names[0]}={ids[0]}")
    cure = "Say which is which, with " + example + " and the like for each that is to be read."
    if len(names) == 1 and len(ids) > 1:
        cure += (
            " If it names the class itself, the scheme needs a microtask such as "
            f'{{"id": {quote(names[0])}, "options": [the classes]}}.'
        )
    return InvalidInput(f"it answers {listing(names)}, but the scheme asks {listing(ids)}. " + cure)
