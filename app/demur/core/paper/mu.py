"""μ̂: the mean share of a response's definitive answers that match a reference."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from demur.core.agreement.likelihood import chance_level
from demur.core.arrays import BoolArray, FloatArray
from demur.core.checking.screening import gold_is_a_choice, gold_is_typical
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.data.votes import OPTIONS, add_up, countable_parts, vote_cells
from demur.core.fitting.settings import MuSource

# Shares are whole numbers of this unit, so that their sum is the same in any order. Every length
# up to 16 divides it.
UNIT = 720_720 * 64


@dataclass(frozen=True)
class Reference:
    """What answers are checked against, and whether full-length responses take part."""

    source: Literal["gold", "majority"]
    keeps_full: bool


@dataclass(frozen=True, eq=False)
class Matches:
    """R responses to T tasks, each compared with a reference."""

    share: FloatArray
    """(R,): the share of its answers that match, in UNITs; 0 if it is not counted."""
    counted: BoolArray
    """(R,)"""
    checked: BoolArray
    """(T,): whether any answer was compared with gold or with another answer."""


def pooled_mu(
    scheme: Scheme, responses: Responses, mu_from: MuSource, keeps_full: bool
) -> tuple[float, Reference] | tuple[None, None]:
    """μ̂ over the project, from the first reference that has anything to check.

    `auto` passes over gold that seems hand-picked, or that puts μ̂ at chance or below.
    """
    sources: list[Literal["gold", "majority"]] = ["majority"]
    has_gold = mu_from != "majority" and (responses.gold != NO_GOLD).any()
    wary = mu_from == "auto" and gold_is_a_choice(responses)
    if has_gold and (not wary or gold_is_typical(scheme, responses)):
        sources.insert(0, "gold")
    has_short = bool(is_short(scheme, responses).any())
    for source in sources:
        for keep in (False, True) if has_short and not keeps_full else (True,):
            reference = Reference(source, keep)
            if (mu := _mean_share(scheme, responses, reference)) is not None:
                if source == "gold" and wary and mu <= chance_level(scheme):
                    break
                return mu, reference
    return None, None


def mu_by_task(scheme: Scheme, responses: Responses, keeps_full: bool) -> FloatArray:
    """(T,): μ̂ from each task's own majority vote."""
    mu = np.full(responses.task_count, np.nan)
    for keep in (True,) if keeps_full else (True, False):
        matches = match_answers(scheme, responses, Reference("majority", keep))
        total = np.bincount(responses.task, matches.share, len(mu))
        count = np.bincount(responses.task, matches.counted, len(mu))
        np.divide(total, UNIT * count, out=mu, where=matches.checked)
    return mu


def match_answers(scheme: Scheme, responses: Responses, reference: Reference) -> Matches:
    keep = responses.lengths > 0 if reference.keeps_full else is_short(scheme, responses)
    against = _against_gold if reference.source == "gold" else _against_majority
    return against(scheme, responses, keep)


def is_short(scheme: Scheme, responses: Responses) -> BoolArray:
    """(R,): whether each response has some definitive answers, but not all."""
    return (responses.lengths > 0) & (responses.lengths < len(scheme.microtasks))


def _mean_share(scheme: Scheme, responses: Responses, reference: Reference) -> float | None:
    total, count, checked = 0, 0, False
    for part in countable_parts(scheme, responses):
        matches = match_answers(scheme, part, reference)
        total += int(matches.share.sum())
        count += int(np.count_nonzero(matches.counted))
        checked |= bool(matches.checked.any())
    return total / (UNIT * count) if checked else None


def _against_majority(scheme: Scheme, responses: Responses, keep: BoolArray) -> Matches:
    credit = np.zeros(len(responses))
    checked = np.zeros(responses.task_count, dtype=bool)
    for cells, shape in vote_cells(scheme, responses, keep):
        votes = add_up(cells, shape)[OPTIONS]
        leads = votes == votes.max(axis=0)
        # Options that tie for the lead share its credit.
        earns = np.zeros(shape)
        earns[OPTIONS] = leads * (UNIT / leads.sum(axis=0))
        credit += earns.take(cells)
        checked |= votes.sum(axis=0) > 1
    credit /= np.maximum(responses.lengths, 1)
    return Matches(np.rint(credit, out=credit), keep, checked)


def _against_gold(scheme: Scheme, responses: Responses, keep: BoolArray) -> Matches:
    rows = np.flatnonzero(keep & (responses.gold != NO_GOLD).take(responses.task))
    answers, right = responses.answers[rows], scheme.code[responses.gold[responses.task[rows]]]
    checkable = (answers >= 0) & (right != NOT_APPLICABLE)
    count, matching = checkable.sum(axis=1), (checkable & (answers == right)).sum(axis=1)

    share, counted = np.zeros(len(responses)), np.zeros(len(responses), dtype=bool)
    share[rows] = np.rint(UNIT * matching / np.maximum(count, 1))
    counted[rows] = count > 0
    checked = np.bincount(responses.task[counted], minlength=responses.task_count) > 0
    return Matches(share, counted, checked)
