"""Which answers EM starts from.

EM finds a local optimum. If greedy workers who favour one option win the first vote, it takes them
for the experts. So workers who may be of that kind are first scored against the other workers.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes.answers import Answers, without_skips
from demur.core.methods.bayes.copies.groups import Group
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN

# Round numbers for the evidence that it takes to start from anything but the vote of all.
_PLENTY_OF_GOLD_ANSWERS = 200
_FEWEST_TRUSTED_ANSWERS = 30
_FEWEST_CONSTANT_ANSWERS = 8
_HARMLESS_BIAS = 0.1


def starts_from_gold(scheme: Scheme, responses: Responses) -> bool:
    """Whether gold may overrule the vote: there is plenty, or the crowd is clearly wrong on it.

    A few gold answers could by luck make a weak crowd look worse than guessing.
    """
    on_gold = responses.rows(responses.gold[responses.task] != NO_GOLD)
    right = scheme.code[on_gold.gold[on_gold.task]]
    judged = (on_gold.answers >= 0) & (right != NOT_APPLICABLE)
    chance = judged / scheme.option_counts
    shortfall = chance.sum() - (judged & (on_gold.answers == right)).sum()
    clearly_wrong = shortfall > 3 * np.sqrt((chance * (1 - chance)).sum())
    return bool(clearly_wrong or judged.sum() >= _PLENTY_OF_GOLD_ANSWERS)


def trusted_answers(
    scheme: Scheme,
    responses: Responses,
    column: IntArray,
    answers: Answers,
    groups: Sequence[Group],
) -> Answers | None:
    """The answers that are not suspect, or None where the vote of all is the better start.

    Suspects are workers who give one option throughout, and unknown workers who skip nothing.
    """
    F, _, J = answers.sources
    suspect = _constant_workers(answers)[column]
    if F == 2:
        suspect |= (column == UNKNOWN) & without_skips(responses)
    trusted = ~suspect[answers.response]
    cells = len(scheme.microtasks) * answers.task_count
    if trusted.all() or trusted.sum() < _FEWEST_TRUSTED_ANSWERS + cells / 2:
        return None
    kept = Answers.of(scheme, responses.rows(~suspect), column[~suspect], F, J, groups)
    # Suspects who favour no option only add noise to the vote.
    gap = _option_shares(answers) - _option_shares(kept)
    return kept if gap.max(axis=0).mean() > _HARMLESS_BIAS else None


def _option_shares(answers: Answers) -> FloatArray:
    """(K, N)"""
    K, N = answers.option_count, answers.sources[1]
    counts = np.bincount(answers.option * N + answers.microtask, answers.weight, K * N).reshape(
        K, N
    )
    return np.asarray(counts / np.maximum(counts.sum(axis=0), 1))


def _constant_workers(answers: Answers) -> BoolArray:
    """(J,): who gave one option throughout, so that their options have no variance."""
    options, answers = answers.option.astype(float), replace(answers, weight=None)
    n, total, squares = (answers.by_source(v).sum(axis=(0, 1)) for v in (None, options, options**2))
    return np.asarray((n * squares == total**2) & (n >= _FEWEST_CONSTANT_ANSWERS))
