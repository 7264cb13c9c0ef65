"""Gold and reviews, sorted by what a fit may learn from them.

Gold is judged as one set, and the reviews from outside audits as another, against a fit that has
seen neither. See `checking.screening`.
"""

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.checking.screening import are_corrections, differ
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.fitting.labels import DECIMALS

# Judgements, checked by `benchmarks.checking`. A set was picked for its doubt if few of its tasks
# are surer than they would have to be by more than this share of all tasks.
_SURER_BY = 0.2
_FEW_SURE = 0.15


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What is known of T tasks."""

    known: IntArray
    """(T,): the classes to learn from, and NO_GOLD elsewhere."""
    audited: BoolArray
    sample: BoolArray
    """(T,): the verdicts that an audit drew, or that look like a random draw."""
    picked_sets: list[BoolArray]
    """The rest of `known`."""
    others: BoolArray
    """(T,): the tasks whose label is still the crowd's to give, or all if there are none."""
    chances: FloatArray
    """(M, T): from the fit that had not seen the gold and the reviews."""

    def telling(self, corrected: FloatArray) -> IntArray:
        """(T,): `known`, less the sets that were not picked at random or for their doubt.

        Those may have been picked by class. Doubt counts before and after the (M, T) `corrected`
        chances, since a review queue follows the labels as they improve.
        """
        rank = np.minimum(_sureness(self.chances), _sureness(corrected))
        unchanged = self.chances.argmax(axis=0) == corrected.argmax(axis=0)
        known = self.known.copy()
        for picked in self.picked_sets:
            if (unchanged & (rank > picked.mean() + _SURER_BY))[picked].mean() > _FEW_SURE:
                known[picked] = NO_GOLD
        return known


def sort_verdicts(responses: Responses, chances: FloatArray, votes: FloatArray) -> Verdicts:
    """Judge the gold and the reviews by (M, T) chances, and `screening.vote_scores`."""
    answered = responses.answered
    settled, is_gold = responses.known != NO_GOLD, responses.gold != NO_GOLD
    known = np.where(answered, responses.known, NO_GOLD)
    audited = answered & responses.audited
    sample, picked_sets = audited.copy(), []
    figures = chances[:, answered], _sureness(chances)[None, answered]
    for given in (is_gold, settled & ~is_gold):
        picked = given & answered & ~audited
        classes = known[picked]
        if (
            len(np.unique(classes)) < 2
            or are_corrections(classes, chances[:, picked])
            # Strictly, since where `bayes` is unsure the vote is often wrong.
            or are_corrections(classes, votes[:, picked], strictly=True)
        ):
            known[picked] = NO_GOLD
        elif any(differ(table, picked[answered]) for table in figures):
            picked_sets.append(picked)
        else:
            sample |= picked
    others = answered & ~settled if (answered & ~settled).any() else answered
    return Verdicts(known, audited, sample, picked_sets, others, chances)


def _sureness(chances: FloatArray) -> FloatArray:
    """(T,): the share of the tasks that are less sure than each, with equals counting half."""
    confidence = chances.max(axis=0).round(DECIMALS)
    ordered = np.sort(confidence)
    ends = np.searchsorted(ordered, confidence) + np.searchsorted(ordered, confidence, "right")
    return np.asarray(ends / (2 * len(ordered)))
