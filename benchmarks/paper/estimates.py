"""μ̂ for each task, from T training questions or from its own majority vote."""

import numpy as np

from benchmarks.paper.drawing import BLUE, GREEN, GREY, ORANGE, PINK, panels, show
from benchmarks.paper.scoring import accuracy_of_scores
from demur.core.data.scheme_spec import parse_scheme
from demur.core.data.scores import bitwise_scores, class_scores
from demur.core.data.votes import count_votes
from demur.core.paper.mu import UNIT, Reference, match_answers, mu_by_task
from demur.core.paper.threshold import length_weights, usable_mu
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate
from demur.core.theory.accuracy import forced_accuracy

CROWD = SimulatedCrowd()


def gold_against_majority(tasks):
    titles = "N 3, the paper's crowd", "Less the accuracy with μ̂ by majority"
    figure, whole, gap = panels(*titles, x="Responses, W", share_y=False)
    sizes, rows = [3, 5, 10, 15, 20, 30, 40], {}
    for W in sizes:
        made = simulate(numbered_scheme(8), CROWD, tasks, W)
        estimates = {"majority": _by_majority(made)}
        estimates |= {f"training, T {T}": _by_training(tasks, W, T) for T in (1, 3, 10)}
        for name, mu in estimates.items():
            rows.setdefault(name, []).append(_accuracy(made, mu))
            rows.setdefault(f"{name}, class rule", []).append(_accuracy(made, mu, "class"))
    rows["forced"] = [forced_accuracy(W, 3, 0.5, 0.75) for W in sizes]
    show("W", sizes, dict(sorted(rows.items())), places=4)

    for name, colour in zip(estimates, (BLUE, PINK, GREEN, GREY), strict=True):
        whole.plot(sizes, rows[name], ".-", color=colour, label=f"μ̂ by {name}")
        gap.plot(sizes, np.subtract(rows[name], rows["majority"]), ".-", color=colour)
    whole.plot(sizes, rows["forced"], ".-", color=ORANGE, label="forced answers")
    whole.legend(fontsize=9)
    return figure


def overhead(tasks):
    titles = [f"W 20, N {N}" for N in (3, 6, 10)]
    figure, *row = panels(*titles, x="Training questions, T", share_y=False)
    counts = [1, 2, 3, 5, 10, 20, 40]
    trained = [_by_training(tasks, 20, T) for T in counts]
    for axes, N in zip(row, (3, 6, 10), strict=True):
        made = simulate(numbered_scheme(2**N), CROWD, tasks, 20)
        by_majority = _by_majority(made)
        rows = {
            "μ̂ by training": [_accuracy(made, mu) for mu in trained],
            "μ̂ by majority": [_accuracy(made, by_majority)] * len(counts),
            "the true μ": [_accuracy(made, np.full(tasks, 0.75))] * len(counts),
        }
        show(f"N {N} (mean μ̂ by majority {np.nanmean(by_majority):.3f}), T", counts, rows, places=4)
        styles = ((".-", GREEN), ("-", BLUE), (":", GREY))
        for (name, values), (style, colour) in zip(rows.items(), styles, strict=True):
            axes.plot(counts, values, style, color=colour, label=name)
    row[0].legend(fontsize=9)
    return figure


def _by_majority(made):
    return mu_by_task(made.scheme, made.responses, keeps_full=True)


def _by_training(tasks, W, T):
    """Each task's W workers also answer T questions whose answers are known."""
    questions = [{"id": i, "yes": ["yes"]} for i in range(T)]
    scheme = parse_scheme({"classes": ["no", "yes"], "microtasks": questions})
    training = simulate(scheme, CROWD, tasks, W, seed=T, gold=tasks).responses
    matches = match_answers(scheme, training, Reference("gold", keeps_full=True))
    shares, counted = (np.bincount(training.task, c) for c in (matches.share, matches.counted))
    return shares / UNIT / np.where(counted > 0, counted, np.nan)


def _accuracy(made, mu, decision="bitwise"):
    log_mu = np.log(usable_mu(mu, 0.5))

    def score(part, tasks):
        weights = length_weights(part.lengths, log_mu[tasks][part.task])
        if decision == "class":
            return class_scores(made.scheme, part, weights).T
        return bitwise_scores(made.scheme, count_votes(made.scheme, part, weights)).T

    return accuracy_of_scores(made, score)
