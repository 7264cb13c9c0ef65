"""Greedy workers: the threshold, the estimate of α, and the two strategies."""

import numpy as np

from benchmarks.paper.drawing import BLUE, GREEN, GREY, ORANGE, panels, show
from benchmarks.paper.scoring import accuracy
from demur.core.fitting.settings import FitSettings
from demur.core.paper.estimates import count_lengths, estimate
from demur.core.paper.lengths import fit_lengths
from demur.core.paper.threshold import switching_threshold
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate

N = 3
SCHEME = numbered_scheme(2**N)
TABLE_ONE = [0.11, 0.26, 0.36, 0.48, 0.58, 0.67, 0.79, 0.87, 0.96]
SHARES = np.arange(15) / 15
RULES = ("bitwise", "class")
UNGUARDED = FitSettings("adaptive", guard=False)


def threshold_surface(_tasks):
    title = "The greedy share above which to expurgate, N 3"
    figure, axes = panels(title, x="Skip rate, m", y="Worker accuracy, μ")
    m, mu = np.meshgrid(np.linspace(0.01, 0.99, 99), np.linspace(0.505, 1, 100))
    surface = switching_threshold(m, mu, N)
    levels = np.linspace(0, 1, 11)
    figure.colorbar(axes.contourf(m, mu, surface.clip(0, 1), levels, cmap="Blues"))
    axes.clabel(axes.contour(m, mu, surface, levels[1:-1], colors="black", linewidths=0.4))
    rates = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    rows = {f"μ {mu}": switching_threshold(rates, np.array(mu), N) for mu in (0.55, 0.75, 0.95)}
    show("m", rates, rows)
    return figure


def table_one(tasks):
    title = "W 20, N 3, the paper's crowd"
    figure, axes = panels(title, x="Greedy share, α", y="Mean estimate from one task")
    shares, found = np.arange(1, 10) / 10, []
    for alpha in shares:
        made = simulate(SCHEME, SimulatedCrowd(alpha=alpha), tasks, 20)
        counts, _ = count_lengths(made.responses, by_task=True)
        # A task in which nobody skips has no estimate.
        found.append(np.nanmean(fit_lengths(counts)[1]))
    show("α", shares, {"the paper": TABLE_ONE, "Demur": found}, places=2)
    axes.plot([0, 1], [0, 1], ":", color=GREY, label="the truth")
    axes.plot(shares, TABLE_ONE, "s", color=ORANGE, label="the paper's Table I")
    axes.plot(shares, found, "o", color=BLUE, label="Demur")
    axes.legend()
    return figure


def strategies(tasks):
    crowds = {"rates per answer": False, "rates per worker": True}
    titles = [f"{rule.capitalize()} rule, {name}" for name in crowds for rule in RULES]
    figure, *row = panels(*titles, x="Greedy share, α")
    unfilled = iter(row)
    for name, per_worker in crowds.items():
        found = estimate(SCHEME, _crowd(tasks, 1 / 3, per_worker).responses, UNGUARDED)
        print(
            f"With {name}, at α 1/3: μ̂ {found.mu:.3f}, α̂ {found.alpha:.3f}, "
            f"threshold {found.threshold:.4f}."
        )
        for rule, rows in _accuracies(tasks, per_worker).items():
            show(f"{rule} rule, α", SHARES, rows)
            print(f"The strategies cross at α {_crossing(rows):.2f}.")
            axes = next(unfilled)
            for method, (label, style, colour) in _STYLES.items():
                axes.plot(SHARES, rows[method], style, color=colour, label=label, markersize=4)
            axes.axvline(found.threshold, color=GREY, linestyle=":", label="threshold")
    row[0].legend(fontsize=9)
    return figure


def _crowd(tasks, alpha, per_worker):
    return simulate(SCHEME, SimulatedCrowd(alpha=alpha, per_worker=per_worker), tasks, 15)


def _accuracies(tasks, per_worker):
    """For each decision rule, each method's accuracy at each greedy share."""
    rows = {rule: {method: [] for method in _STYLES} for rule in RULES}
    for alpha in SHARES:
        made = _crowd(tasks, alpha, per_worker)
        by_bayes = accuracy(made, "bayes")
        for rule in RULES:
            rows[rule]["bayes"].append(by_bayes)
            for method in ("oblivious", "expurgation", "adaptive"):
                rows[rule][method].append(accuracy(made, method, decision=rule, guard=False))
    return rows


def _crossing(rows):
    lead = np.subtract(rows["expurgation"], rows["oblivious"])
    after = int((lead > 0).argmax())
    return np.interp(0, lead[after - 1 : after + 1], SHARES[after - 1 : after + 1])


_STYLES = {
    "oblivious": ("oblivious", "s-", BLUE),
    "expurgation": ("expurgation", "o-", ORANGE),
    "adaptive": ("adaptive, no guard", "--", "black"),
    "bayes": ("bayes", "-", GREEN),
}
