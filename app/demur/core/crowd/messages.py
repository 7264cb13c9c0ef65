"""The crowd in plain sentences: why that strategy, and what to beware of."""

from __future__ import annotations

from collections.abc import Iterator

from demur.core.agreement.likelihood import chance_level
from demur.core.agreement.measured import MeasuredCrowd, why_no_greedy_share
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.settings import FitSettings
from demur.core.paper.estimates import Estimates, count_lengths, why_no_alpha

# The paper's estimate and the measured one disagree when they are further apart than this.
_DISAGREEMENT = 0.1


def reason(scheme: Scheme, responses: Responses, estimates: Estimates) -> str:
    """One sentence on why `adaptive` takes the strategy that it does."""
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
    scheme: Scheme,
    responses: Responses,
    settings: FitSettings,
    estimates: Estimates,
    measured: MeasuredCrowd,
) -> Iterator[str]:
    if not len(responses):
        yield "There are no responses yet, so nothing can be estimated."
        return
    yield from _unknowns(scheme, responses, estimates, measured)
    yield from _settings_unmet(settings, estimates)
    chance = chance_level(scheme)
    if estimates.mu is not None and estimates.mu <= chance:
        yield (
            f"mu is {estimates.mu:.2f}, no better than guessing ({chance:.2g}), so the weights use "
            "a value just above chance. Check the questions, and any gold."
        )
    yield from _disagreements(estimates, measured)


def _unknowns(
    scheme: Scheme, responses: Responses, estimates: Estimates, measured: MeasuredCrowd
) -> Iterator[str]:
    if estimates.m is None:
        yield "m and the skip rate cannot be estimated: no response was asked any microtask."
    if estimates.alpha is None:
        why = why_no_alpha(scheme, *count_lengths(responses))
        yield f"alpha and the threshold cannot be estimated: {why}."
    if estimates.mu is None:
        yield (
            "mu and the threshold cannot be estimated: no two responses answer the same microtask "
            "of a task, and no gold answer was used."
        )
    if measured.accuracy is None:
        yield (
            "Accuracy and greedy share cannot be measured without agreement or gold, so confidence "
            f"assumes an accuracy of {measured.mu:.2f}. Collect a second response to some tasks, "
            "or add gold."
        )
    elif measured.greedy_share is None:
        yield f"The greedy share cannot be measured: {why_no_greedy_share(scheme, responses)}."


def _settings_unmet(settings: FitSettings, estimates: Estimates) -> Iterator[str]:
    reference = estimates.reference
    if settings.mu_from == "gold" and (reference is None or reference.source != "gold"):
        yield "No gold task has a definitive answer, so mu falls back to majority vote."
    if settings.method == "oblivious" and estimates.expurgates:
        yield "The method is oblivious, but adaptive would drop this crowd's full-length responses."
    if settings.method == "expurgation" and estimates.alpha is None:
        yield "Expurgation needs alpha, so the tasks are decided obliviously."
    elif settings.method == "expurgation" and not estimates.expurgates:
        yield "The method is expurgation, but adaptive would keep every response of this crowd."
    if estimates.above_threshold and not estimates.expurgates:
        yield "The guard overruled the threshold: full-length responses do not behave like guesses."


def _disagreements(estimates: Estimates, measured: MeasuredCrowd) -> Iterator[str]:
    pairs = (
        ("alpha", estimates.alpha, "greedy share", measured.greedy_share),
        ("mu", estimates.mu, "accuracy", measured.accuracy),
    )
    for symbol, papers, name, found in pairs:
        if papers is not None and found is not None and abs(papers - found) > _DISAGREEMENT:
            yield (
                f"The paper's {symbol} ({papers:.2f}) disagrees with the {name} measured from "
                f"agreement ({found:.2f}). Confidence uses the measured figure."
            )


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Both numbers, to as few places as show that they differ."""
    places = next((p for p in range(2, 7) if round(first, p) != round(second, p)), 2)
    return f"{first:.{places}f}", f"{second:.{places}f}"
