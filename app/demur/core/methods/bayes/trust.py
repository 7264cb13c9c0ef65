"""Whose vote a fit starts from.

EM only improves on its start. If greedy workers who favour one option carry the first vote, it
takes them for the experts. So those who may be such workers are first weighed by the others.
"""

from __future__ import annotations

from demur.core.arrays import BoolArray, IntArray
from demur.core.methods.bayes.answers import Answers, without_skips
from demur.core.methods.bayes.roster import CROWD
from demur.core.responses import Responses
from demur.core.scheme import Scheme

_FEWEST_TRUSTED_ANSWERS = 100
_FEWEST_CONSTANT_ANSWERS = 8
_HARMLESS_SHARE = 0.2


def trusted_answers(
    scheme: Scheme, responses: Responses, column: IntArray, answers: Answers
) -> Answers | None:
    """The answers above suspicion, or None where the vote of all is the better start."""
    F, _, J = answers.sources
    suspect = _constant_workers(answers)[column]
    if F == 2:
        suspect |= (column == CROWD) & without_skips(responses)
    trusted = int(responses.lengths[~suspect].sum())
    if not _FEWEST_TRUSTED_ANSWERS <= trusted < (1 - _HARMLESS_SHARE) * len(answers):
        return None
    return Answers.of(scheme, responses.rows(~suspect), column[~suspect], F, J)


def _constant_workers(answers: Answers) -> BoolArray:
    """(J,): who gave one option throughout, so that their options have no variance."""
    options = answers.option.astype(float)
    n, total, squares = (answers.by_source(v).sum(axis=(0, 1)) for v in (None, options, options**2))
    constant: BoolArray = (n * squares == total**2) & (n >= _FEWEST_CONSTANT_ANSWERS)
    return constant
