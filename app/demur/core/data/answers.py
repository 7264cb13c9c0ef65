"""Answers as JSON carries them, and as a code for each column of a scheme.

`encode_answers` and `decode_answers` are for a worker's response. `encode_known` and
`decode_known` are for gold and reviews, in a scheme without classes.
"""

from collections.abc import Mapping, Sequence

from demur.core.data.responses import NO_GOLD
from demur.core.data.scheme import NO, NOT_ASKED, SKIP, YES, Part, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import number_text

Answer = str | list[str] | None


def encode_answers(scheme: Scheme, answers: object, field: str) -> list[int]:
    """A code for each column. `field` names `answers` in an error."""
    parts = scheme.parts
    if isinstance(answers, list) and len(answers) == len(parts):
        answers = dict(zip(parts, answers, strict=True))
    if not isinstance(answers, Mapping) or not answers:
        raise InvalidInput(
            f"{field} is {quote(answers)}. Send an object with an answer for any of the microtasks "
            f"({listing(list(parts))}), or a list with all {len(parts)} in that order.",
            field=field,
        )
    codes = [NOT_ASKED] * len(scheme.microtasks)
    for name, answer in answers.items():
        if (part := parts.get(name)) and part.multiple:
            codes[part.columns.start : part.columns.stop] = _ticks(part, answer, field)
            continue
        if (column := scheme.microtask_positions.get(name)) is None:
            raise _bad(field, name, "there is no such microtask", listing(list(parts)))
        microtask = scheme.microtasks[column]
        if (code := microtask.encode(answer)) is None:
            raise _bad(field, name, f"{quote(answer)} is not an answer", microtask.accepted)
        codes[column] = code
    if scheme.per_microtask:
        _check_branches(scheme, codes, field)
    return codes


def decode_answers(scheme: Scheme, codes: Sequence[int], exact: bool = False) -> dict[str, Answer]:
    """The microtasks that were asked.

    A list of ticks cannot say that only some boxes were asked. With `exact`, such boxes are given
    one by one as PART.OPTION, which `encode_answers` reads back.
    """
    answers: dict[str, Answer] = {}
    for part in scheme.parts.values():
        own = codes[part.columns.start : part.columns.stop]
        if part.multiple and set(own) == {SKIP}:
            answers[part.id] = None
        elif part.multiple and (min(own) if exact else max(own)) >= 0:
            answers[part.id] = [o for o, code in zip(part.options, own, strict=True) if code == YES]
        else:
            for column, code in zip(part.columns, own, strict=True):
                if code != NOT_ASKED:
                    answers[scheme.microtasks[column].id] = scheme.microtasks[column].decode(code)
    return answers


def encode_known(scheme: Scheme, parts: object, field: str) -> list[int]:
    """A code for each column, or NO_GOLD where its answer is left out or null."""
    if not isinstance(parts, Mapping):
        raise InvalidInput(
            f"{field} is {quote(parts)}. Send an object with the right answer to any of the "
            f"microtasks ({listing(list(scheme.parts))}).",
            field=field,
        )
    if not parts:
        return [NO_GOLD] * len(scheme.microtasks)
    return [max(code, NO_GOLD) for code in encode_answers(scheme, parts, field)]


def decode_known(scheme: Scheme, codes: Sequence[int]) -> dict[str, Answer]:
    """The answers that are known, in a form that `encode_known` reads back."""
    return decode_answers(scheme, [code if code >= 0 else NOT_ASKED for code in codes], exact=True)


def _ticks(part: Part, answer: object, field: str) -> list[int]:
    if answer is None or (answer == "skip" and "skip" not in part.options):
        return [SKIP] * len(part.options)
    accepted = f"a list of any of {listing(part.options)}; [] for none of them; or null to skip"
    if not isinstance(answer, list | tuple):
        raise _bad(field, part.id, f"{quote(answer)} is not a list", accepted)
    ticked = [item if isinstance(item, str) else number_text(item) for item in answer]
    for item, option in zip(answer, ticked, strict=True):
        if option not in part.options:
            raise _bad(field, part.id, f"{quote(item)} is not an option", accepted)
    return [YES if option in ticked else NO for option in part.options]


def _check_branches(scheme: Scheme, codes: list[int], field: str) -> None:
    """Refuse an answer to a microtask that the same response's other answers rule out."""
    ruled_out: set[str] = set()
    for part in scheme.parts.values():
        for id, options in part.when:
            cells = map(scheme.parts[id].cell, options)
            if id not in ruled_out and any(codes[c] < 0 or codes[c] == code for c, code in cells):
                continue
            ruled_out.add(part.id)
            if any(codes[column] >= 0 for column in part.columns):
                field = f"{field}.{quote(part.id)[1:-1]}"
                raise InvalidInput(
                    f"{field} is asked only when {quote(id)} is {listing(options)}. Leave it out.",
                    field=field,
                )


def _bad(field: str, microtask: str, cause: str, accepted: str) -> InvalidInput:
    field = f"{field}.{quote(microtask)[1:-1]}"
    return InvalidInput(f"{field}: {cause}. Use: {accepted}.", field=field)
