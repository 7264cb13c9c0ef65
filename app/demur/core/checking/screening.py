"""How a set of known classes seems to have been picked, which limits what a fit may learn from it.

People hand in the labels that they found wrong, or the least sure ones, or examples of one class.
Only a random draw says how right the crowd is. docs/explanation/audits.md gives the reasoning.
"""

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks
from demur.core.data.scheme import Scheme
from demur.core.data.scores import per_class
from demur.core.data.votes import by_microtask, count_votes, countable_parts

# Judgements, checked by `benchmarks.checking`: a set in which fewer labels than this share were
# right is taken for corrections, and a gap of this many standard errors is not luck.
_CONFIRMED_SHARE = 0.15
_STANDARD_ERRORS = 2.5
_TIE = 1e-9


def are_corrections(known: IntArray, scores: FloatArray, strictly: bool = False) -> bool:
    """Whether n known classes overrule nearly all, or `strictly` all, of the (M, n) scores."""
    leads = leaders(scores)
    decided = leads.sum(axis=0) == 1
    # Ties say nothing, and the least sure tasks are often ties.
    if 4 * decided.sum() <= len(known):
        return False
    confirmed = leads[known, np.arange(len(known))][decided].mean()
    # With many classes, a crowd is seldom right on its least sure tasks, even by luck.
    return bool(confirmed <= (0 if strictly else min(_CONFIRMED_SHARE, 0.5 / len(scores))))


def leaders(scores: FloatArray) -> BoolArray:
    """(M, T): the classes that share each task's highest score."""
    return np.asarray(scores >= scores.max(axis=0) - _TIE)


def differ(figures: FloatArray, picked: BoolArray) -> bool:
    """Whether the picked tasks' (D, T) figures are unlike those of a random draw, by a χ² test."""
    n, T = int(picked.sum()), len(picked)
    if n in (0, T):
        return False
    gap = figures[:, picked].mean(axis=1) - figures.mean(axis=1)
    mean_square = (gap**2 / (figures.var(axis=1) * (1 / n - 1 / T) + _TIE)).mean()
    # Wilson and Hilferty's normal form. Rows that sum to one have a degree of freedom less.
    variance = 2 / (9 * max(len(figures) - 1, 1))
    return bool(np.cbrt(mean_square) > 1 - variance + _STANDARD_ERRORS * np.sqrt(variance))


def vote_scores(scheme: Scheme, responses: Responses) -> FloatArray:
    """(M, T): the log of each class's share of the votes, with one more vote spread over all."""
    tables = by_microtask(scheme, count_votes(scheme, responses))
    shares = [(len(votes) * votes + 1) / (votes.sum(axis=0) + 1) for votes in tables]
    return per_class(scheme, np.log(np.vstack(shares)), match=1.0, miss=0.0)


def gold_is_a_choice(responses: Responses) -> bool:
    """Whether some of the tasks that have responses are gold, and some are not."""
    is_gold = responses.gold != NO_GOLD
    return bool(is_gold.any()) and len(np.unique(is_gold[responses.per_task > 0])) == 2


def gold_overrules_vote(scheme: Scheme, responses: Responses) -> bool:
    """Whether the gold may be nothing but the mistakes of the majority vote."""
    if not gold_is_a_choice(responses):
        return False
    tasks = only_tasks(responses, responses.gold != NO_GOLD)
    return are_corrections(tasks.gold, vote_scores(scheme, tasks))


def gold_is_typical(scheme: Scheme, responses: Responses) -> bool:
    """Whether the gold could be a random draw: workers agree on it as they do on other tasks."""
    agreeing, pairs = np.zeros((2, responses.task_count))
    start = 0
    for part in countable_parts(scheme, responses):
        tasks, start = slice(start, start + part.task_count), start + part.task_count
        for votes in by_microtask(scheme, count_votes(scheme, part)):
            agreeing[tasks] += (votes * (votes - 1)).sum(axis=0)
            pairs[tasks] += votes.sum(axis=0) * (votes.sum(axis=0) - 1)
    paired = pairs > 0
    agreement = agreeing[paired] / pairs[paired]
    is_unusual = differ(agreement[None], responses.gold[paired] != NO_GOLD)
    return not is_unusual and not gold_overrules_vote(scheme, responses)
