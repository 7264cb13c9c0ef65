"""What to say when workers agree no more than chance would make them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demur.core.agreement.chance import Agreement, agreements, pool_boxes
from demur.core.data.parts import asked
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.errors import listing

# Judgements. Alpha is near chance if it is below the first figure or cannot be told from 0, and is
# clearly below the second. The public crowds have 0.08 or more, but for two hard quizzes.
_NEAR_CHANCE = 0.05
_FAIR_AGREEMENT = 0.3
# Round numbers. Alpha compares tasks, and rests on the answers that are not the commonest.
_FEWEST_TASKS = 10
_FEWEST_OTHER_ANSWERS = 8
_NEARLY_ALL = 0.85

_ALL_ALIKE = (
    "Every answer to a question is the same, or all but a few, so agreement cannot show that "
    "workers read the tasks. Check that no answer is preselected, and add gold of another class."
)


class Doubts(NamedTuple):
    alerts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Lesser doubts, which leave the labels as a whole standing."""


def doubt_agreement(scheme: Scheme, responses: Responses) -> Doubts:
    """An alert if the labels rest on agreement near chance, or a warning if only a part does."""
    found = agreements(scheme, replace(responses, answers=asked(scheme, responses.answers)))
    if scheme.per_microtask:
        return _doubt_parts(scheme, found)
    weak = [i for i, agreement in enumerate(found) if _is_near_chance(agreement)]
    if not weak:
        return Doubts(warnings=(_ALL_ALIKE,) if all(map(_is_constant, found)) else ())
    sentence = _sentence(scheme, {scheme.microtasks[i].id: found[i] for i in weak})
    sound = any(i not in weak and (a.alpha or 0) > _NEAR_CHANCE for i, a in enumerate(found))
    # A microtask that nearly always gets one answer changes few labels, whatever its alpha.
    others = [i for i, a in enumerate(found) if i not in weak or _is_lopsided(a)]
    if sound and len(np.unique(scheme.code[:, others], axis=0)) == len(scheme.classes):
        return Doubts(warnings=(sentence,))
    return Doubts(alerts=(sentence,))


def _doubt_parts(scheme: Scheme, found: list[Agreement]) -> Doubts:
    """Without classes no microtask makes up for another. Tick boxes are judged together."""
    parts = {id: pool_boxes([found[i] for i in part.columns]) for id, part in scheme.parts.items()}
    if all(map(_is_constant, parts.values())):
        return Doubts(warnings=(_ALL_ALIKE,))
    weak = {id: a for id, a in parts.items() if _is_near_chance(a)}
    sound = any(id not in weak and (a.alpha or 0) > _NEAR_CHANCE for id, a in parts.items())
    grave = {id: a for id, a in weak.items() if not (sound and _is_lopsided(a))}
    lesser = {id: a for id, a in weak.items() if id not in grave}
    # A box that seldom applies has only stray ticks, which never agree. That is no fault.
    lesser |= {
        m.id: a
        for m, a in zip(scheme.microtasks, found, strict=True)
        if m.box and m.box[0] not in weak and _is_near_chance(a) and not _is_lopsided(a)
    }
    return Doubts(*((_sentence(scheme, some),) if some else () for some in (grave, lesser)))


def _is_near_chance(agreement: Agreement) -> bool:
    if agreement.alpha is None or agreement.tasks < _FEWEST_TASKS:
        return False
    enough, margin = agreement.other_answers >= _FEWEST_OTHER_ANSWERS, agreement.margin
    return enough and agreement.alpha < min(max(_NEAR_CHANCE, margin), _FAIR_AGREEMENT - margin)


def _is_lopsided(agreement: Agreement) -> bool:
    return bool(agreement.by_option.max() >= _NEARLY_ALL * agreement.by_option.sum())


def _is_constant(agreement: Agreement) -> bool:
    """Whether there are too few other answers to measure, and no sign that they agree."""
    return (
        agreement.tasks >= _FEWEST_TASKS
        and agreement.other_answers < _FEWEST_OTHER_ANSWERS
        and _is_lopsided(agreement)
        and (agreement.alpha or 0) < _FAIR_AGREEMENT
    )


def _sentence(scheme: Scheme, weak: dict[str, Agreement]) -> str:
    where = ""
    if len(scheme.microtasks) > 1:
        where = f" on {listing(list(weak))}"
    ordered = {microtask.id for microtask in scheme.microtasks if microtask.ordered}
    form = "ordinal " if weak.keys() <= ordered else ""
    alpha = max(agreement.alpha or 0 for agreement in weak.values())
    start = (
        f"Workers agree{where} about as often as chance would make them (Krippendorff's "
        f"{form}alpha is {'at most ' if len(weak) > 1 else ''}{alpha:z.2f}, where 0 is chance and "
        "1 is full agreement)."
    )
    if all(map(_is_lopsided, weak.values())):
        return (
            f"{start} Nearly all give the same answer, and those who differ do so on different "
            "tasks, so confidence reflects only how common that answer is. Check a random sample "
            "of labels with an audit, and add gold for which another answer is right."
        )
    return (
        f"{start} The question may be unclear or too hard, or many may be guessing. Check a random "
        "sample of labels with an audit before you use them, and mend the instructions or the "
        "choice of workers before you collect more."
    )
