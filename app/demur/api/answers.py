"""From a response's `answers` in JSON to the codes that are stored."""

from __future__ import annotations

from demur.core.errors import InvalidInput, listing, quote
from demur.core.scheme import NOT_ASKED, Scheme


def encode_answers(scheme: Scheme, answers: object, field: str) -> list[int]:
    """A code for each of the scheme's microtasks."""
    codes = [NOT_ASKED] * len(scheme.microtasks)
    for name, answer in _by_microtask(scheme, answers, field).items():
        position = scheme.microtask_positions.get(name)
        code = None if position is None else scheme.microtasks[position].encode(answer)
        if position is None or code is None:
            raise _refusal(scheme, name, answer, f"{field}.{quote(name)[1:-1]}")
        codes[position] = code
    return codes


def _by_microtask(scheme: Scheme, answers: object, field: str) -> dict[str, object]:
    if isinstance(answers, dict) and answers:
        return answers
    names = list(scheme.microtask_positions)
    if isinstance(answers, list) and len(answers) == len(names):
        return dict(zip(names, answers, strict=True))
    raise InvalidInput(
        f"{field} is {quote(answers)}. Send an object with an answer for any of the microtasks "
        f"({listing(names)}), or a list with all {len(names)} in that order.",
        field=field,
    )


def _refusal(scheme: Scheme, name: str, answer: object, field: str) -> InvalidInput:
    position = scheme.microtask_positions.get(name)
    if position is None:
        cause = f"there is no such microtask. Use: {listing(list(scheme.microtask_positions))}"
    else:
        cause = f"{quote(answer)} is not an answer. Use: {scheme.microtasks[position].accepted}"
    return InvalidInput(f"{field}: {cause}.", field=field)
