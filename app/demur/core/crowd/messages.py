"""The crowd in plain sentences: why that strategy, what to beware of, and when to try `bayes`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from demur.core.agreement.likelihood import chance_level
from demur.core.agreement.measured import MeasuredCrowd, why_no_greedy_share
from demur.core.arrays import FloatArray
from demur.core.crowd.summary import Crowd
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import NO_LABEL, Labels, label_with_probabilities
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings
from demur.core.methods.paper_vote import PaperModel
from demur.core.paper.estimates import Estimates, count_lengths, why_no_alpha

# Judgements of what is worth a sentence: a gap between the paper's estimate and the measured one, a
# greedy share, and a gain in accuracy less `_OPTIMISM` / √tasks.
_DISAGREEMENT = 0.1
_NOTABLE_GREEDY_SHARE = 0.1
_CLEAR_GAIN = 0.025
_OPTIMISM = 0.2
# Round numbers that bound the sample on which `bayes` is tried.
_SAMPLE_ANSWERS = 30_000
_SAMPLE_CELLS = 2**18
_FEWEST_TASKS = 30


def reason(scheme: Scheme, responses: Responses, estimates: Estimates) -> str:
    """One sentence on why `adaptive` takes the strategy that it does."""
    if scheme.per_microtask:
        return "Each microtask is decided by itself, so every response counts."
    if not len(responses):
        return "There are no responses yet, so the strategy is oblivious until some arrive."
    if estimates.alpha is None:
        why = why_no_alpha(scheme, *count_lengths(responses))
        return f"Lengths cannot reveal greedy responses because {why}, so every response counts."
    if estimates.threshold is None:
        return "There is no threshold without an estimate of accuracy, so every response counts."
    alpha, threshold = _told_apart(estimates.alpha, estimates.threshold)
    if not estimates.above_threshold:
        return (
            f"The estimated greedy share, {alpha}, is not above the threshold of {threshold}, "
            "so every response counts."
        )
    above = f"The estimated greedy share, {alpha}, is above the threshold of {threshold}"
    if estimates.expurgates:
        return f"{above}, so full-length responses are dropped."
    return (
        f"{above}, but full-length responses agree too well to be dropped as guesses, "
        "so the guard keeps every response."
    )


def warnings(
    responses: Responses, fit: Fit, estimates: Estimates, measured: MeasuredCrowd
) -> Iterator[str]:
    """Doubts that a person can act on. Each says how."""
    if fit.settings.method != "bayes" and responses.predicted.any():
        yield (
            f'Only "bayes" weighs predictions against the crowd. "{fit.settings.method}" uses them '
            'only for tasks that nobody has answered. Switch the method to "bayes".'
        )
    if not len(responses):
        yield "There are no responses yet, so nothing can be estimated. Send or import some."
        return
    if measured.accuracy is None:
        yield (
            "Accuracy cannot be measured without agreement or gold, so confidence assumes an "
            f"accuracy of {measured.mu:.2f}. Collect a second response to some tasks, or add gold."
        )
    if isinstance(fit.model, PaperModel):
        yield from _strategy_warnings(fit.settings, estimates, measured)
        # With one microtask every answer weighs the same, whatever μ̂ is.
        if len(fit.scheme.microtasks) > 1:
            yield from _weight_warnings(fit, estimates)


def _strategy_warnings(
    settings: FitSettings, estimates: Estimates, measured: MeasuredCrowd
) -> Iterator[str]:
    switch = 'Switch the method to "adaptive".'
    if settings.method == "oblivious":
        if estimates.expurgates:
            yield f"The method is oblivious, but adaptive would drop some responses. {switch}"
    elif settings.method == "expurgation" and estimates.alpha is None:
        yield f"Expurgation needs alpha, so the tasks are decided obliviously. {switch}"
    elif settings.method == "expurgation" and not estimates.expurgates:
        yield f"The method is expurgation, but adaptive would keep every response. {switch}"
    elif estimates.expurgates and _gap(estimates.alpha, measured.greedy_share) > _DISAGREEMENT:
        yield (
            f"Full-length responses are dropped because the paper's alpha is {estimates.alpha:.2f}"
            f", but agreement puts the greedy share at only {measured.greedy_share:.2f}. "
            + ('Switch the method to "bayes".' if settings.guard else "Turn the guard on.")
        )


def _weight_warnings(fit: Fit, estimates: Estimates) -> Iterator[str]:
    reference, chance = estimates.reference, chance_level(fit.scheme)
    if fit.settings.mu_from == "gold" and (reference is None or reference.source != "gold"):
        yield (
            "No gold task has a definitive answer, so mu falls back to majority vote. "
            "Add gold to tasks that workers answer."
        )
    if estimates.mu is not None and estimates.mu <= chance:
        yield (
            f"mu is {estimates.mu:.2f}, no better than guessing ({chance:.2g}), so the weights use "
            "a value just above chance. Check the questions, and any gold."
        )


def notes(
    scheme: Scheme, responses: Responses, estimates: Estimates, measured: MeasuredCrowd
) -> Iterator[str]:
    """Why a figure is missing, or differs from its twin. None calls for action."""
    if not len(responses):
        return
    if scheme.per_microtask:
        yield (
            "m, alpha, mu, the threshold and the greedy share cannot be estimated: they describe "
            "microtasks that together pick a class, and this scheme has no classes."
        )
        if measured.accuracy is None:
            yield "Accuracy cannot be measured without agreement or gold."
        return
    if estimates.m is None:
        yield "m and the skip rate cannot be estimated: no response was asked any microtask."
    if measured.accuracy is None:
        yield "Accuracy and greedy share cannot be measured without agreement or gold."
    elif measured.greedy_share is None:
        yield f"The greedy share cannot be measured: {why_no_greedy_share(scheme, responses)}."
    if estimates.alpha is None:
        why = why_no_alpha(scheme, *count_lengths(responses))
        yield f"alpha and the threshold cannot be estimated: {why}."
    if estimates.mu is None:
        yield (
            "mu and the threshold cannot be estimated: no two responses answer the same microtask "
            "of a task, and no gold answer was used."
        )
    pairs = (
        ("alpha", estimates.alpha, "greedy share", measured.greedy_share),
        ("mu", estimates.mu, "accuracy", measured.accuracy),
    )
    for symbol, papers, name, found in pairs:
        if abs(_gap(papers, found)) > _DISAGREEMENT:
            yield (
                f"The paper's {symbol} ({papers:.2f}) disagrees with the {name} measured from "
                f"agreement ({found:.2f}). Confidence does not use the paper's figure."
            )


def _gap(papers: float | None, measured: float | None) -> float:
    return 0.0 if papers is None or measured is None else papers - measured


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Both numbers, to as few places as show that they differ."""
    places = next((p for p in range(2, 7) if round(first, p) != round(second, p)), 2)
    return f"{first:.{places}f}", f"{second:.{places}f}"


class Advice(NamedTuple):
    method: Method
    """The one to switch to."""
    reason: str
    """A sentence, which is also among the crowd's warnings."""


def advise(responses: Responses, fit: Fit, crowd: Crowd) -> Advice | None:
    """Advice to switch, if `bayes` expects to be right clearly more often than this fit."""
    if fit.settings.method == "bayes":
        return None
    gains = _expected_gains(_sample(responses, fit), fit)
    if len(gains) < _FEWEST_TASKS:
        return None
    gain, error = gains.mean(), gains.std() / np.sqrt(len(gains))
    # A fit to few tasks believes some of their noise, and so overrates its own labels.
    if gain - _OPTIMISM / np.sqrt(len(gains)) < max(_CLEAR_GAIN, 3 * error):
        return None
    greedy_share = crowd.measured.greedy_share or 0.0
    cause = ""
    if greedy_share >= _NOTABLE_GREEDY_SHARE:
        cause = f", of which about {greedy_share:.0%} is greedy"
    return Advice(
        "bayes",
        f'The method "bayes" is expected to get about {100 * gain:.0f} more tasks in 100 right '
        f'than "{fit.settings.method}" on this crowd{cause}. Switch the method to use it.',
    )


def _sample(responses: Responses, fit: Fit) -> Responses:
    answered = responses.per_task > 0
    share = min(
        _SAMPLE_ANSWERS / max(responses.answers.size, 1),
        _SAMPLE_CELLS / max(int(answered.sum()) * fit.scheme.width, 1),
    )
    return only_tasks(responses, answered & sample_by_id(responses, share))


def _expected_gains(sample: Responses, fit: Fit) -> FloatArray:
    """For each task to be labelled, how much likelier the `bayes` label is than the fit's."""
    if sample.task_count < _FEWEST_TASKS:
        return np.zeros(0)
    bayes = fit_crowd(fit.scheme, sample, FitSettings("bayes"))
    best, chances = label_with_probabilities(bayes, sample)
    own = label_with_probabilities(fit, sample)[0]
    unknown = (sample.known == NO_GOLD).reshape(sample.task_count, -1).any(axis=1)
    gains = _chance_right(fit.scheme, best, chances) - _chance_right(fit.scheme, own, chances)
    return np.asarray(gains[sample.answered & unknown])


def _chance_right(scheme: Scheme, labels: Labels, chances: FloatArray) -> FloatArray:
    """(T,): the chance of each task's whole label, by a table from `label_with_probabilities`."""
    if labels.columns is None:
        return chances[np.arange(len(chances)), labels.label]
    label, starts = labels.columns.label, np.cumsum(scheme.option_counts) - scheme.option_counts
    each = np.take_along_axis(chances, starts + label, axis=1)
    return np.asarray(each.prod(axis=1, where=label != NO_LABEL))
