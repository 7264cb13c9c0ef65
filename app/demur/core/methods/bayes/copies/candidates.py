"""Sets of workers who are alike enough to be worth a test."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from demur.core.arrays import FloatArray, IntArray
from demur.core.methods.bayes.copies.table import FEWEST_SHARED, Pairs, Table

# Workers are linked at each of these kappas in turn.
_LEVELS = np.linspace(0.95, 0.15, 11)
# Beyond this much shared work, a partner counts no more towards a worker's usual agreement.
_PLENTY = 10.0
_LEAST_MEAN_KAPPA = 0.02
_LEAST_SURPLUS = 0.05
# A set that is this share of the crowd sets the usual agreement, and is tested at this kappa.
_LARGE_SHARE = 0.25
_NEARLY_ALWAYS = 0.7
# Round numbers that bound the work: the sets, and their answers in all.
_MOST_SETS = 2_000
_MOST_ANSWERS = 2**22


def rough_skills(pairs: Pairs, J: int) -> FloatArray:
    """(J,): numbers whose products are about the kappas of independent workers."""
    scale = 1 / (pairs.room + _PLENTY)
    beyond, room = (
        np.bincount(pairs.first, part, J) + np.bincount(pairs.second, part, J)
        for part in (pairs.beyond * scale, pairs.room * scale)
    )
    mean = max(beyond.sum() / (room.sum() + 1e-9), _LEAST_MEAN_KAPPA)
    return np.asarray(np.maximum(beyond, 0) / (room + 1e-9) / np.sqrt(mean))


def candidates(table: Table, pairs: Pairs, skills: FloatArray) -> list[IntArray]:
    """Sets of workers, which may overlap.

    Linking workers by their kappa finds close copies. Linking them by its surplus over their usual
    one finds loose copies of a poor worker, who may agree less than honest workers do.
    """
    kept = pairs.shared >= FEWEST_SHARED
    first, second = pairs.first[kept], pairs.second[kept]
    beyond, room = pairs.beyond[kept], pairs.room[kept]
    surplus = beyond - room * np.minimum(skills[first] * skills[second], 1)
    found: dict[bytes, tuple[float, IntArray]] = {}
    for total in (beyond, surplus):
        # Less about one and a half standard errors, so that luck links few workers.
        likeness = total / (room + 1) - 1 / np.sqrt(room + 1)
        for label, grown in _clusters(first, second, likeness, len(skills)):
            inside = np.flatnonzero(label[first] == label[second])
            owner = label[first[inside]]
            sums = [np.bincount(owner, part[inside])[grown] for part in (beyond, surplus, room)]
            kappa, lead = sums[0] / sums[2], sums[1] / sums[2]
            order = np.argsort(label, kind="stable")
            starts, ends = np.searchsorted(label[order], [grown, grown + 1])
            share = (ends - starts) / len(skills)
            # A lenient form of the test in `excess`, which spares it most of the lucky sets.
            stands_out = lead * sums[1] > (ends - starts) * np.log(1 / share) / 2
            is_large = (share > _LARGE_SHARE) & (kappa > _NEARLY_ALWAYS)
            for i in np.flatnonzero((stands_out & (lead > _LEAST_SURPLUS)) | is_large).tolist():
                members = order[starts[i] : ends[i]].copy()
                found[members.tobytes()] = round(lead[i], 9), members
    ranked = sorted(found.values(), key=lambda each: -each[0])
    work = np.cumsum([table.counts[members].sum() for _, members in ranked])
    fitting = min(int(np.searchsorted(work, _MOST_ANSWERS)), _MOST_SETS)
    # Equals are all in or all out, so that their order cannot matter.
    least = ranked[fitting][0] if fitting < len(ranked) else -np.inf
    return [members for lead, members in ranked if lead > least]


def _clusters(
    first: IntArray, second: IntArray, likeness: FloatArray, J: int
) -> Iterator[tuple[IntArray, IntArray]]:
    """Single linkage: at each level, each worker's (J,) cluster, and the clusters that grew."""
    label: IntArray = np.arange(J)
    for level in _LEVELS:
        near = np.flatnonzero(likeness >= level)
        near = near[label[first[near]] != label[second[near]]]
        if len(near):
            ends = label[first[near]], label[second[near]]
            links = sparse.csr_array((np.ones(len(near)), ends), shape=(J, J))
            label = connected_components(links, directed=False)[1][label]
            yield label, np.unique(label[first[near]])
