"""Finding the microtasks that are asked only after certain answers to another."""

from collections.abc import Iterable

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.scheme import NO, NOT_ASKED, YES, Microtask, Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import listing, quote

# Judgements. An option ends a branch if the microtask never follows it, though at its usual rate
# it would have done so this often. That rate must be a half or more. Less will do for a microtask
# that is itself on a branch, since fewer workers reach it.
_LEAST_MISSED, _LEAST_MISSED_ON_BRANCH, _LEAST_RATE = 5, 2, 0.5


def with_branches(scheme: Scheme, tables: Iterable[IntArray]) -> Scheme:
    """The scheme, which has no classes, with each `when` that (R, N) tables of answers show."""
    parts = list(scheme.parts.values())
    if len(parts) < 2:
        return scheme
    seen = _answered_after(scheme, tables)
    answered = {part.id: seen[0][:, at].sum() for at, part in enumerate(parts)}
    specs = {spec["id"]: spec for spec in scheme.spec()["microtasks"]}
    # The nearest parent, which is the one that is itself answered least, comes last and stands.
    for parent in sorted(parts, key=lambda parent: answered[parent.id])[::-1]:
        least = _LEAST_MISSED_ON_BRANCH if "when" in specs[parent.id] else _LEAST_MISSED
        for column in parent.columns:
            counts, box = seen[column][-NOT_ASKED:], scheme.microtasks[column].box
            for at, part in enumerate(parts):
                is_free = (
                    parent.id not in specs[part.id].get("when", ()) and not seen[column][0, at]
                )
                if not is_free or answered[part.id] >= answered[parent.id]:
                    continue
                ends = _ends(counts[:, parts.index(parent)], counts[:, at], least)
                if box and ends[NO] and not ends[YES]:
                    specs[part.id]["when"] = {parent.id: box[1]}
                elif not box and ends.any():
                    leading = [o for o, end in zip(parent.options, ends, strict=True) if not end]
                    specs[part.id]["when"] = {parent.id: leading}

    def line(id: str) -> list[str]:
        """The microtask after its parents. Each is answered more often than it, so none loops."""
        return [*(above for parent in specs[id].get("when", ()) for above in line(parent)), id]

    order = dict.fromkeys(id for part in specs for id in line(part))
    return draft_scheme({"microtasks": [specs[id] for id in order]})


def _answered_after(scheme: Scheme, tables: Iterable[IntArray]) -> list[IntArray]:
    """For each column, (codes from NOT_ASKED up, parts): the rows that answer each part."""
    starts = [part.columns.start for part in scheme.parts.values()]
    seen = [np.zeros((count - NOT_ASKED, len(starts)), int) for count in scheme.option_counts]
    for answers in tables:
        answered = np.logical_or.reduceat(answers >= 0, starts, axis=1)
        gaps = np.flatnonzero(~answered.all(axis=0))
        for counts, codes in zip(seen, answers.T - NOT_ASKED, strict=True):
            counts += np.bincount(codes, minlength=len(counts))[:, None]
            for at in gaps:
                counts[:, at] -= np.bincount(codes[~answered[:, at]], minlength=len(counts))
    return seen


def _ends(chosen: IntArray, followed: IntArray, least: int) -> BoolArray:
    """The options that end a branch, from how often each was chosen, and how often followed."""
    rate = followed.sum() / max(chosen[followed > 0].sum(), 1)
    is_usual = rate >= _LEAST_RATE and followed.sum() >= least
    ends: BoolArray = (followed == 0) & (rate * chosen >= least) & is_usual
    return ends


def only_when(microtask: Microtask) -> str:
    """Why a microtask on a branch cannot be answered, for a message."""
    when = (f"{quote(id)} is {listing(options)}" for id, options in microtask.when)
    return f"{quote(microtask.id)} is asked only when {' and '.join(when)}."
