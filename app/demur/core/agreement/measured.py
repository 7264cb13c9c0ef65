"""The measured crowd: accuracy and greedy share found from agreement, by EM."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from demur.core.agreement.likelihood import (
    Observations,
    answer_log_ratios,
    chance_level,
    greedy_terms,
    normalise,
    observe,
)
from demur.core.agreement.squarem import Optimum, run_em
from demur.core.arrays import BoolArray, FloatArray, IntArray, json_array, json_value
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme
from demur.core.data.scores import contradictions, per_class, sum_by_task

# Weak priors, by judgement. They count as this many answers, and this many tasks of each class.
PRIOR_ANSWERS = 4.0
_PRIOR_TASKS = 5.0
# The gain in log likelihood that greedy responses must bring. An honest crowd reaches it by luck
# less than once in a hundred times.
_GREEDY_GAIN = 3.0
_FIRST_GREEDY_SHARE = 0.3
_EPSILON = 1e-7
# The chance that the model is wrong about a task is judged to be 1 / (answers + 50), or this floor.
_LEAST_DOUBT = 1e-4
_DOUBT_ANSWERS = 50


@dataclass(frozen=True)
class MeasuredCrowd:
    """The first three figures are for reporting, and None where the responses cannot tell."""

    skip_rate: float | None
    accuracy: float | None
    greedy_share: float | None
    """Among all responses."""
    mu: float
    """The accuracy, or the prior's where there is none."""
    g: float
    """The greedy share among full-length responses."""
    class_shares: tuple[float, ...]
    doubt: float
    """The part of each task's probability that is spread evenly, so that none reaches 1."""
    converged: bool

    def probabilities(self, scheme: Scheme, responses: Responses, counts: FloatArray) -> FloatArray:
        """(M, T): the chance of each class, given `counts` from `votes.count_votes`."""
        odds = per_class(scheme, counts, *answer_log_ratios(scheme, self.mu))
        odds += np.log(self.class_shares)[:, None]
        if self.g > 0:
            either, _ = greedy_terms(scheme, self.mu, self.g)

            def greedy_term(answers: IntArray) -> FloatArray:
                return np.take_along_axis(either, contradictions(scheme, answers), axis=1)

            full = np.flatnonzero(responses.lengths == len(scheme.microtasks))
            odds += sum_by_task(scheme, responses, full, greedy_term)
        normalise(odds)
        odds *= 1 - self.doubt
        odds += self.doubt / len(odds)
        return odds

    def to_array(self) -> NDArray[np.uint8]:
        return json_array(asdict(self))

    @classmethod
    def from_array(cls, array: NDArray[np.uint8]) -> MeasuredCrowd:
        fields = json_value(array)
        return cls(**fields | {"class_shares": tuple(fields["class_shares"])})


def measure_crowd(scheme: Scheme, responses: Responses) -> MeasuredCrowd:
    """Fit the model in `likelihood` to the responses. Gold tasks keep their known class."""
    observed = observe(scheme, responses)
    estimates_g = observed.comparable and why_no_greedy_share(scheme, responses) is None
    best = _maximise(observed, estimates_g)
    mu, g, *class_shares = best.parameters.tolist()
    full = int(np.count_nonzero(responses.lengths == len(scheme.microtasks)))
    return MeasuredCrowd(
        skip_rate=skip_rate(responses),
        accuracy=mu if observed.comparable else None,
        greedy_share=g * full / len(responses) if estimates_g else None,
        mu=mu,
        g=g,
        class_shares=tuple(class_shares),
        doubt=max(1 / (int(responses.lengths.sum()) + _DOUBT_ANSWERS), _LEAST_DOUBT),
        converged=best.converged,
    )


def skip_rate(responses: Responses) -> float | None:
    skips = int(np.count_nonzero(responses.answers == SKIP))
    asked = skips + int(responses.lengths.sum())
    return skips / asked if asked else None


def why_no_greedy_share(scheme: Scheme, responses: Responses) -> str | None:
    """What keeps greedy responses from being told apart by agreement, if anything."""
    if len(scheme.microtasks) == 1:
        return "with one microtask, a guess looks like an honest mistake"
    if np.ptp(scheme.option_counts) > 0:
        return "the microtasks have different numbers of options"
    if 2 * np.count_nonzero(asked_everything(responses)) < len(responses):
        return "most responses were not asked every microtask"
    return None


def asked_everything(responses: Responses) -> BoolArray:
    """(R,): whether each response was asked every microtask."""
    asked = np.ones(len(responses), dtype=bool)
    if responses.answers.min(initial=0) == NOT_ASKED:
        for column in responses.answers.T:
            asked &= column != NOT_ASKED
    return asked


def prior_accuracy(scheme: Scheme) -> float:
    """Halfway between guessing and perfection."""
    return (1 + chance_level(scheme)) / 2


def _maximise(observed: Observations, estimates_g: bool) -> Optimum:
    classes = len(observed.scheme.classes)
    start = np.r_[prior_accuracy(observed.scheme), 0.0, np.full(classes, 1 / classes)]
    if not observed.comparable:
        return Optimum(start, 0.0, converged=True)
    honest = _run_em_from(observed, start)
    if not (estimates_g and observed.full_count.any()):
        return honest
    start[1] = _FIRST_GREEDY_SHARE
    mixed = _run_em_from(observed, start)
    return mixed if mixed.objective > honest.objective + _GREEDY_GAIN else honest


def _run_em_from(observed: Observations, start: FloatArray) -> Optimum:
    """EM over (μ, g, class shares). A g that starts at 0 stays there."""
    prior_right = PRIOR_ANSWERS * prior_accuracy(observed.scheme)
    prior_wrong = PRIOR_ANSWERS - prior_right
    copies = observed.copies
    drawn, full = copies * ~observed.gold, copies @ observed.full_count

    def step(parameters: FloatArray) -> tuple[float, FloatArray]:
        mu, g, shares = parameters[0], parameters[1], parameters[2:]
        expected = observed.expect(mu, g, shares)
        log_prior = (
            prior_right * np.log(mu)
            + prior_wrong * np.log1p(-mu)
            + np.log1p(-g)
            + _PRIOR_TASKS * np.log(shares).sum()
        )
        right = copies @ expected.right + prior_right
        wrong = copies @ expected.wrong + prior_wrong
        tasks = expected.classes @ drawn + _PRIOR_TASKS
        rates = right / (right + wrong), copies @ expected.greedy / (full + 1)
        objective = copies @ expected.log_likelihood + log_prior
        return float(objective), np.concatenate([rates, tasks / tasks.sum()])

    def constrain(parameters: FloatArray) -> FloatArray:
        inside = np.where(start == 0, 0.0, parameters.clip(_EPSILON, 1 - _EPSILON))
        inside[2:] /= inside[2:].sum()
        return inside

    return run_em(step, start, constrain)
