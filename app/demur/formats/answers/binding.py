"""Choosing which of a file's questions to read, and as which microtasks."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable

from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.answers.questions import Question, QuestionSet
from demur.formats.answers.ticks import TICK_BOXES
from demur.formats.answers.vocabulary import lookup_for
from demur.formats.messages import flag
from demur.formats.names import fold, matching, question_key
from demur.formats.options import ReadOptions

Binding = dict[str, str]
"""The microtask's id for each question that is read."""

Note = Callable[[str], None]

_PER_MICROTASK = flag("per_microtask", True)
_LIST = re.compile(r"""\[(["'].*["']|[0-9]+), ?["'0-9].*\]$""")


def picked(picks: Iterable[str], names: list[str]) -> Binding:
    """The names that some values of --microtask ask for, each with the id to read it as."""
    binding: Binding = {}
    for pick in picks:
        wanted, _, id = (pick, "", "") if matching(pick, names) else pick.rpartition("=")
        found = matching(wanted, names) if wanted else []
        binding |= dict.fromkeys(found, id or min(found, default=""))
    return binding


def targets(scheme: Scheme, names: Collection[str] | None = None) -> dict[str, str]:
    """The id of a microtask or tick box, for each name that a file may give it.

    Given a file's `names`, a box also goes by its option alone, if no other box has that option
    and the file does not name the box's microtask.
    """
    ids = {id: id for id in (*scheme.parts, *scheme.microtask_positions)}
    if names is None:
        return ids
    unnamed = {id for id, part in scheme.parts.items() if part.multiple and not matching(id, names)}
    boxes = [(m.box[1], m.id) for m in scheme.microtasks if m.box and m.box[0] in unnamed]
    uses = Counter(option for option, _ in boxes)
    return {option: id for option, id in boxes if uses[option] == 1} | ids


def asked_for(
    name: str, options: ReadOptions, scheme: Scheme | None, names: Collection[str] | None = None
) -> bool:
    """Whether the options or the scheme name a question, among a file's `names`."""
    if options.microtask:
        return bool(picked(options.microtask, [name]))
    return scheme is not None and bool(matching(name, targets(scheme, names)))


def direct_scheme(scheme: Scheme) -> Scheme | None:
    """For a scheme that was given only its classes, the one that asks for the class itself."""
    classes = list(scheme.classes)
    if len(classes) < 3 or not scheme.differs_only_in_wording(draft_scheme({"classes": classes})):
        return None
    return draft_scheme({"classes": classes, "microtasks": [{"id": "label", "options": classes}]})


def bind(
    question_set: QuestionSet, options: ReadOptions, scheme: Scheme | None, note: Note
) -> Binding:
    """Choose by --microtask, else by the scheme, else by the answers. Errors name no file."""
    if options.microtask:
        binding = _bind_picks(question_set, options, scheme)
    elif scheme:
        binding = _bind_to_scheme(question_set, options, scheme)
    else:
        likely = _likely_choices(question_set, options.per_microtask)
        binding = _one_id_for_each_spelling(_refuse_nested(likely, question_set, options))

    if not options.microtask:
        unread = [q for q in question_set.questions.values() if q.name not in binding]
        _note_unread(unread, scheme is None and not options.per_microtask, note)
    if scheme:
        for name, id in binding.items():
            if not matching(name, [id]) and not id.endswith(f".{name}"):
                note(f"Read {quote(name)} as the microtask {quote(id)}.")
        if missing := _missing(scheme, binding):
            note(f"Nothing here answers {listing(missing)}, so it counts as not asked.")
    return binding


def _missing(scheme: Scheme, binding: Binding) -> list[str]:
    """The microtasks that nothing answers, and the boxes of those that are answered in part."""
    bound, missing = set(binding.values()), []
    for id, part in scheme.parts.items():
        unbound = [m.id for c in part.columns if (m := scheme.microtasks[c]).id not in bound]
        if id not in bound:
            missing += [id] if len(unbound) == len(part.columns) else unbound
    return missing


def _bind_picks(question_set: QuestionSet, options: ReadOptions, scheme: Scheme | None) -> Binding:
    names = list(question_set.questions)
    for pick in options.microtask:
        if not picked([pick], names):
            problem = f"there is no question {quote(pick)} for " + flag("microtask")
            raise InvalidInput(problem + f". The questions are: {listing(names, 40) or 'none'}.")
    binding = picked(options.microtask, names)
    if scheme is None:
        return binding
    ids, known = list(scheme.parts), targets(scheme, list(binding.values()))
    for name, wanted in binding.items():
        question = Question(wanted, wording=question_set.questions[name].wording)
        id = _microtask_for(question, scheme, known)
        if id is None and not len(ids) == len(options.microtask) == 1:
            raise _unmatched([name], ids)
        binding[name] = id or ids[0]
    return binding


def _bind_to_scheme(question_set: QuestionSet, options: ReadOptions, scheme: Scheme) -> Binding:
    questions, known = question_set.questions.values(), targets(scheme, question_set.questions)
    binding = {q.name: id for q in questions if (id := _microtask_for(q, scheme, known))}
    missing = _missing(scheme, binding)
    likely = _likely_choices(question_set, any(m.tick for m in scheme.microtasks))
    spare = [q for q in likely if q.name not in binding and not (binding and q.why_excluded)]
    if not binding and len(missing) == 1:
        lookup, _ = lookup_for(scheme, missing[0], options, "skip")
        fitting = [q for q in spare if q.words and None not in map(lookup.code, q.words)]
        for only in (spare, fitting if question_set.from_platform else []):
            if len(set(_one_id_for_each_spelling(only).values())) == 1:
                return {question.name: missing[0] for question in only}
    # In a plain table, a spare column beside a missing microtask is probably misnamed.
    if spare and missing and not (binding and question_set.from_platform):
        raise _unmatched([question.name for question in spare], missing)
    return binding


def _microtask_for(question: Question, scheme: Scheme, known: dict[str, str]) -> str | None:
    ids = [known[name] for name in matching(question.name, known)]
    if not ids and question.wording:
        wording = fold(question.wording)
        parts = scheme.parts.values()
        ids = [p.id for p in parts if wording in (fold(p.id), fold(p.question or ""))]
    return ids[0] if len(ids) == 1 else None


def _likely_choices(question_set: QuestionSet, with_ticks: bool) -> list[Question]:
    """The questions that look like choices, or else the next best. Marks the rest as excluded."""
    questions = list(question_set.questions.values())
    if len(questions) > 1:
        most = max(question.words.total() for question in questions)
        for question in questions:
            ticks = question.ticks(asked=True) if with_ticks or question.needs_ticks else None
            if with_ticks and question.is_boxes and (ticks or question.is_yes_no):
                question.why_excluded = "a ranking" if question.is_ranking else None
            words = ticks or question
            if words.is_free_text or (question_set.from_platform and words.is_comment_box(most)):
                question.why_excluded = "free text"
            elif question_set.from_platform and not question.words:
                question.why_excluded = question.why_excluded or "never answered"
        if any(len(question.words) > 1 and not question.why_excluded for question in questions):
            for question in questions:
                is_box = with_ticks and question.is_boxes
                if not is_box and _is_constant(question, most, question_set.from_platform):
                    question.why_excluded = question.why_excluded or "always the same"
    choices = [question for question in questions if not question.why_excluded]
    return choices or [q for q in questions if q.words and not q.is_free_text] or questions


def _is_constant(question: Question, most_answers: int, from_platform: bool) -> bool:
    """Whether it only ever holds one word, as a hidden field or a lone tick box does."""
    words = question.words
    if words.total() == most_answers:
        return len(words) == 1 and not question.is_yes_no
    return from_platform and len(words) == 1 and ("true" in words or not question.is_yes_no)


def _refuse_nested(
    questions: list[Question], question_set: QuestionSet, options: ReadOptions
) -> list[Question]:
    for question in questions:
        has_lists = not question_set.from_platform and any(map(_LIST.match, question.words))
        ticks = (has_lists or question.is_nested) and question.ticks()
        # Without a worker, a list may as well be several workers' votes.
        is_ticks = ticks and (question_set.has_workers or options.per_microtask)
        if (question.is_nested or has_lists) and not is_ticks:
            advice = "name another column with " + flag("microtask") + "."
            if ticks:
                advice += " If a list is one worker's ticks, pass " + _PER_MICROTASK + "."
            raise InvalidInput(
                f"{quote(question.name)} holds nested JSON where one answer should be. Give each "
                "answer a row of task, worker and label, or " + advice
            )
    return questions


def _one_id_for_each_spelling(questions: list[Question]) -> Binding:
    """The commonest spelling names the rest, and lower case wins a tie."""
    ranked = sorted(questions, key=lambda question: (question.words.total(), question.name))
    ids = {question_key(question.name): question.name for question in ranked}
    return {question.name: ids[question_key(question.name)] for question in questions}


def _note_unread(questions: list[Question], offers: bool, note: Note) -> None:
    by_reason: dict[str, list[str]] = {}
    for question in questions:
        by_reason.setdefault(question.why_excluded or "not in the scheme", []).append(question.name)
    advice = flag("microtask") + " picks what to read."
    for reason, names in by_reason.items():
        offer = " " + _PER_MICROTASK + " reads them all." if reason == TICK_BOXES and offers else ""
        note(f"Not read ({reason}): {listing(names)}. " + advice + offer)


def _unmatched(names: list[str], ids: list[str]) -> InvalidInput:
    example = flag("microtask", f"{names[0]}={ids[0]}")
    advice = "Say which is which, with " + example + " and the like for each that is to be read."
    if len(names) == 1 and len(ids) > 1:
        advice += (
            " If it names the class itself, the scheme needs a microtask such as "
            f'{{"id": {quote(names[0])}, "options": [the classes]}}.'
        )
    problem = f"it answers {listing(names)}, but the scheme asks {listing(ids)}. "
    return InvalidInput(problem + advice)
