"""The model of an anonymous crowd: its likelihood, and one step of EM.

An honest answer is right with chance μ, and else is any wrong option alike. A share g of the
full-length responses are guesses throughout. Likelihoods are taken relative to guessing, so an
answer to a microtask that does not apply to a class says nothing about that class.
"""

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.checking.screening import gold_overrules_vote
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import sample_by_content
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.data.scores import chunks, contradictions, per_class
from demur.core.data.votes import add_up, by_microtask, count_votes

# Round numbers that bound EM's sample, in tasks and in the cells of the tables made from them.
_MOST_TASKS = 4_096
_LEAST_TASKS = 32
_MOST_CELLS = 2**21


def chance_level(scheme: Scheme) -> float:
    """The accuracy of guessing."""
    return float(np.mean(1 / scheme.option_counts))


def answer_log_ratios(scheme: Scheme, mu: float) -> tuple[FloatArray, FloatArray]:
    """(N,) each: log P(honest)/P(guess) of a right answer, and of a wrong one."""
    options = scheme.option_counts
    return np.log(options * mu), np.log(options * (1 - mu) / (options - 1))


def full_length_answers(scheme: Scheme) -> tuple[IntArray, IntArray]:
    """(M, N + 1) each: the right and wrong answers of a full-length response with d wrong."""
    applicable = np.count_nonzero(scheme.code != NOT_APPLICABLE, axis=1)[:, None]
    wrong = np.minimum(np.arange(len(scheme.microtasks) + 1), applicable)
    return applicable - wrong, wrong


def greedy_terms(scheme: Scheme, mu: float, g: float) -> tuple[FloatArray, FloatArray]:
    """(M, N + 1) each, for a full-length response with d answers against a class.

    The first is what the chance of its being greedy adds to its log likelihood, and the second is
    that chance. Every microtask must have the same number of options.
    """
    right, wrong = full_length_answers(scheme)
    match, miss = answer_log_ratios(scheme, mu)
    greedy = np.log(g) - right * match[0] - wrong * miss[0]
    either = np.logaddexp(np.log1p(-g), greedy)
    return either, np.exp(greedy - either)


def normalise(log_odds: FloatArray) -> FloatArray:
    """Turn (M, T) log odds into probabilities in place, and return the log of each task's total."""
    top = log_odds.max(axis=0)
    log_odds -= top
    np.exp(log_odds, out=log_odds)
    total = log_odds.sum(axis=0)
    log_odds /= total
    return np.asarray(top + np.log(total))


@dataclass(frozen=True, eq=False)
class Expectation:
    """What each of S tasks is expected to hold, given the crowd."""

    log_likelihood: FloatArray
    classes: FloatArray
    """(M, S): the chance of each class."""
    right: FloatArray
    """(S,): right answers from honest responses."""
    wrong: FloatArray
    greedy: FloatArray
    """(S,): greedy responses."""


@dataclass(frozen=True, eq=False)
class Observations:
    """All that the likelihood needs of a sample of S tasks. Tables are (M, S)."""

    scheme: Scheme
    copies: FloatArray
    """(S,): how many tasks each one stands for."""
    gold: BoolArray
    right: FloatArray
    wrong: FloatArray
    offset: FloatArray
    """The constant part of the log likelihood; −∞ where gold rules a class out."""
    full: FloatArray
    """(M, N + 1, S): the full-length responses with d answers against each class."""
    comparable: bool
    """Whether any answer can be checked, against another answer or against gold."""

    @property
    def full_count(self) -> FloatArray:
        return np.asarray(self.full[0].sum(axis=0))

    def expect(self, mu: float, g: float, shares: FloatArray) -> Expectation:
        """The E step, for accuracy μ, greedy share g and (M,) class shares."""
        classes = self.offset + self.right * np.log(mu) + self.wrong * np.log1p(-mu)
        # Gold tasks are chosen, not drawn, so they say nothing of how common a class is.
        classes += np.log(shares)[:, None] * ~self.gold
        if g > 0:
            either, chance = greedy_terms(self.scheme, mu, g)
            full_right, full_wrong = full_length_answers(self.scheme)
            terms = np.stack([either, chance * full_right, chance * full_wrong, chance], axis=1)
            sums = terms @ self.full
            classes += sums[:, 0]
        log_likelihood = normalise(classes)

        right = np.einsum("cs,cs->s", classes, self.right)
        wrong = np.einsum("cs,cs->s", classes, self.wrong)
        if g == 0:
            return Expectation(log_likelihood, classes, right, wrong, np.zeros_like(right))
        greedy_right, greedy_wrong, greedy = np.einsum("cs,cks->ks", classes, sums[:, 1:])
        return Expectation(
            log_likelihood, classes, right - greedy_right, wrong - greedy_wrong, greedy
        )


def observe(scheme: Scheme, responses: Responses) -> Observations:
    """The evidence in the tasks that have gold or more than one response."""
    if gold_overrules_vote(scheme, responses):
        responses = responses.blind()
    eligible = responses.per_task >= np.where(responses.gold == NO_GOLD, 2, 1)
    mean_responses = int(responses.per_task @ eligible) // max(int(eligible.sum()), 1)
    cells = len(scheme.classes) * (len(scheme.microtasks) + 1 + mean_responses)
    most = np.clip(_MOST_CELLS // (cells + scheme.option_counts.sum()), _LEAST_TASKS, _MOST_TASKS)
    sample = sample_by_content(responses, eligible, int(most))
    tasks = sample.responses

    votes = count_votes(scheme, tasks)
    right, wrong = per_class(scheme, votes, 1.0, 0.0), per_class(scheme, votes, 0.0, 1.0)
    options = scheme.option_counts
    offset = per_class(scheme, votes, np.log(options), np.log(options / (options - 1)))
    gold = tasks.gold != NO_GOLD
    offset[gold & (np.arange(len(scheme.classes))[:, None] != tasks.gold)] = -np.inf

    paired = any((table.sum(axis=0) > 1).any() for table in by_microtask(scheme, votes))
    checked = bool((right + wrong)[tasks.gold[gold], np.flatnonzero(gold)].any())
    full = _full_length_counts(scheme, tasks)
    copies = sample.copies.astype(float)
    return Observations(scheme, copies, gold, right, wrong, offset, full, paired or checked)


def _full_length_counts(scheme: Scheme, responses: Responses) -> FloatArray:
    classes, microtasks = scheme.code.shape
    counts = np.zeros((classes, microtasks + 1, responses.task_count))
    first_row = np.arange(classes)[:, None] * (microtasks + 1)
    for rows in chunks(scheme, np.flatnonzero(responses.lengths == microtasks)):
        row = first_row + contradictions(scheme, responses.answers[rows])
        counts += add_up((row * responses.task_count + responses.task[rows]).ravel(), counts.shape)
    return counts
