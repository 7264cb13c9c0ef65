"""Responses under a scheme without classes, taken a column at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import Responses, Reviews
from demur.core.data.scheme import NOT_ASKED, Scheme


def ruled_out(scheme: Scheme, codes: IntArray) -> BoolArray:
    """(rows, N): the columns behind a branch that each row of answers or labels does not take.

    A negative code is no answer, and so rules nothing out.
    """
    out = np.zeros(codes.shape, dtype=bool)
    for part in scheme.parts.values():
        for id, options in part.when:
            parent = scheme.parts[id]
            cells = map(parent.cell, options)
            may_hold = np.any([(codes[:, c] < 0) | (codes[:, c] == k) for c, k in cells], axis=0)
            out[:, part.columns] |= (~may_hold | out[:, parent.columns[0]])[:, None]
    return out


def asked(scheme: Scheme, answers: IntArray) -> IntArray:
    """The (R, N) answers, less those that their own response rules out.

    A worker who changes the answer before a branch leaves such answers behind.
    """
    if not any(part.when for part in scheme.parts.values()):
        return answers
    return np.where(ruled_out(scheme, answers), np.int16(NOT_ASKED), answers)


def by_column(scheme: Scheme, responses: Responses) -> Iterator[Responses]:
    """For each of `scheme.columns`: the same tasks, with the responses that were asked it."""
    reviews = responses.reviews
    for i, column in enumerate(asked(scheme, responses.answers).T):
        rows = np.flatnonzero(column != NOT_ASKED)
        yield replace(
            responses,
            task=responses.task[rows],
            worker=responses.worker[rows],
            answers=column[rows, None],
            gold=responses.gold[:, i],
            reviews=reviews and Reviews(reviews.verdict[:, i], reviews.audited),
        )
