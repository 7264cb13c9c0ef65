"""Whether plain counts bear out a suspicion that a worker is greedy, and those counts in words.

People lose pay over a flag, so the model's probability alone never raises one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from demur.core.agreement.chance import agreements
from demur.core.agreement.measured import skip_rate
from demur.core.arrays import IntArray
from demur.core.data.responses import ANONYMOUS, Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.errors import quote
from demur.core.quality.matches import (
    Matches,
    Tally,
    count_matches,
    known_classes,
    majority_of_others,
)
from demur.core.quality.trends import grade_trends

# Conventional levels. A worker like the others scores as low at most this often; and a guesser
# strays this many standard deviations from the other workers' answers, or above the known ones,
# about once in 100 times and once in 40.
_SIGNIFICANCE = 0.025
_FOLLOWS_OTHERS = 2.5
_FOLLOWS_KNOWN = 2.0
# Judgements, tried on the simulated crowds of the tests. The first is a Krippendorff's alpha.
_SOME_AGREEMENT = 0.02
_FEWEST_COMPARED = 10
_WIDE_GAP = 1 / 3

_NAMES = {
    "everyone": "the other workers' majority",
    "gold": "gold",
    "unsuspected": "the majority of the workers who are not in doubt",
}


class _Counts(NamedTuple):
    """One worker's matches with each reference."""

    everyone: Matches
    unsuspected: Matches
    gold: Matches
    known: Matches
    """Gold and reviews together, which may only clear a worker."""
    trend: float
    """From `grade_trends`, which also may only clear them."""


def gather_evidence(scheme: Scheme, responses: Responses, suspects: IntArray) -> dict[int, str]:
    """The evidence in words, for those of these workers against whom the counts stand."""
    S = len(suspects)
    if not S:
        return {}
    places = np.full(len(responses.worker_ids) + 1, -1, dtype=np.int32)
    places[suspects - ANONYMOUS] = np.arange(S)
    place = places[responses.worker - ANONYMOUS]
    references = (
        majority_of_others(responses, np.ones(len(responses), dtype=bool)),
        majority_of_others(responses, place < 0),
        known_classes(scheme, responses, responses.gold),
        known_classes(scheme, responses, responses.known),
    )
    by_reference = [count_matches(responses, place, S, reference) for reference in references]
    rows = np.flatnonzero(place >= 0)
    rows = rows[np.argsort(place[rows], kind="stable")]
    own = np.split(responses.answers[rows], np.searchsorted(place[rows], np.arange(1, S)))
    others_skip = skip_rate(responses.rows(place < 0)) or 0.0
    agreed = any(_agree(scheme, some) for some in _yardsticks(responses))
    usable = list(_NAMES) if agreed else ["gold"]

    trends = grade_trends(scheme, responses, place, S).tolist()
    each = map(_Counts, *by_reference, trends)

    evidence = {}
    for worker, answers, counts in zip(suspects.tolist(), own, each, strict=True):
        if not _heeds_the_task(counts) and (shortfall := _shortfall(counts, usable)):
            habits = _one_answer(scheme, answers), _no_skips(answers, others_skip)
            evidence[worker] = " ".join(filter(None, (*shortfall, *habits)))
    return evidence


def _yardsticks(responses: Responses) -> Iterator[Responses]:
    """The crowd, and the parts of it in which many greedy workers cannot drown out the rest.

    None is chosen by agreement, because among guessers a few always agree by luck.
    """
    yield responses
    worker = responses.worker - ANONYMOUS
    yield responses.rows(np.bincount(worker, (responses.answers == SKIP).any(axis=1))[worker] > 0)
    highest = np.full((worker.max() + 1, responses.answers.shape[1]), SKIP, dtype=np.int16)
    np.maximum.at(highest, worker, responses.answers)
    varies = ((responses.answers >= 0) & (responses.answers < highest[worker])).any(axis=1)
    yield responses.rows(np.bincount(worker, varies)[worker] > 0)


def _agree(scheme: Scheme, responses: Responses) -> bool:
    """Whether agreement on some microtask is clearly beyond chance."""
    return any((a.alpha or 0) - a.margin > _SOME_AGREEMENT for a in agreements(scheme, responses))


def _heeds_the_task(counts: _Counts) -> bool:
    """Whether their answers depend on the task. One who reliably disagrees is no guesser either."""
    with_others = max(
        abs(counts.everyone.excess), abs(counts.unsuspected.excess), abs(counts.trend)
    )
    with_known = max(counts.gold.excess, counts.known.excess)
    return with_others > _FOLLOWS_OTHERS or with_known > _FOLLOWS_KNOWN


def _shortfall(counts: _Counts, usable: list[str]) -> list[str]:
    """The plainest count that sets them apart from the other workers, if any does, and gold."""
    for reference in usable:
        overall, telling, _ = getattr(counts, reference)
        # Where one answer is nearly always right, only the exceptions tell a guesser from a worker
        # who slips now and then.
        wide = overall.by_others - overall.by_guessing >= _WIDE_GAP * overall.compared
        if _falls_short(overall) and (wide or telling.compared >= _FEWEST_COMPARED):
            found = _in_words(overall, _NAMES[reference])
        elif _falls_short(telling):
            found = _in_words(telling, _NAMES[reference], " where it was not their usual answer")
        else:
            continue
        gold = counts.gold.overall
        return (
            [found, _in_words(gold, "gold")] if gold.compared and reference != "gold" else [found]
        )
    return []


def _falls_short(tally: Tally) -> bool:
    """Whether guessing would score clearly less than the other workers here, and they did too."""
    n, score = tally.compared, max(tally.matched, tally.by_guessing)
    if n < _FEWEST_COMPARED or score >= tally.by_others:
        return False
    # The binomial chance of at most that score, which need not be whole.
    return bool(betainc(n - score, score + 1, 1 - tally.by_others / n) < _SIGNIFICANCE)


def _in_words(tally: Tally, name: str, where: str = "") -> str:
    return (
        f"Matched {name} on {tally.matched:,.0f} of {tally.compared:,.0f} "
        f"answer{'s' * (tally.compared != 1)}{where}; guessing would match about "
        f"{tally.by_guessing:,.0f}, and a typical worker about {tally.by_others:,.0f}."
    )


def _one_answer(scheme: Scheme, answers: IntArray) -> str | None:
    words = {
        microtask.options[option]
        for microtask, column in zip(scheme.microtasks, answers.T, strict=True)
        for option in np.unique(column[column >= 0]).tolist()
    }
    if len(words) > 1:
        return None
    return f"Answered {quote(words.pop())} all {np.count_nonzero(answers >= 0):,} times."


def _no_skips(answers: IntArray, others_rate: float) -> str | None:
    given = np.count_nonzero(answers >= 0)
    if (answers == SKIP).any() or round(given * others_rate) < 2:
        return None
    return (
        f"Skipped none of {given:,} questions; a typical worker would skip about "
        f"{given * others_rate:,.0f}."
    )
