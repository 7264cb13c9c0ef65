"""Honest crowds: allowing skips against forcing answers."""

import numpy as np

from benchmarks.paper.drawing import BLUE, GREEN, ORANGE, panels, show
from benchmarks.paper.scoring import accuracy
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate
from demur.core.theory.accuracy import (
    forced_accuracy,
    label_accuracy,
    large_crowd_accuracy,
    large_crowd_forced_accuracy,
)

N = 3
SCHEME = numbered_scheme(2**N)


def against_skip_rate(tasks):
    figure, axes = panels("W 20, N 3, worker accuracy 0.8", x="Skip rate")
    rates = np.linspace(0, 1, 11)
    _compare(axes, "m", rates, [(20, m, 0.8) for m in rates], tasks)
    axes.legend()
    return figure


def against_worker_accuracy(tasks):
    figure, axes = panels("W 20, N 3, skip rate 0.5", x="Worker accuracy")
    rates = np.linspace(0.5, 1, 11)
    _compare(axes, "mu", rates, [(20, 0.5, mu) for mu in rates], tasks)
    axes.legend()
    return figure


def against_crowd_size(tasks):
    figure, axes = panels("N 3, skip rate ~ U(0, 1), accuracy ~ U(0.6, 1)", x="Responses, W")
    sizes = [1, 3, 5, 9, 15, 20, 25, 31, 41, 51, 61]
    _compare(axes, "W", sizes, [(W, (0, 1), (0.6, 1)) for W in sizes], tasks)
    forms = {"skips": large_crowd_accuracy, "forced": large_crowd_forced_accuracy}
    rows = {f"{name}, asymptote": [f(W, N, 0.5, 0.8) for W in sizes] for name, f in forms.items()}
    show("", sizes, rows)
    for (name, values), colour in zip(rows.items(), (BLUE, ORANGE), strict=True):
        axes.plot(sizes, values, ":", color=colour, label=name)
    axes.legend(fontsize=9)
    return figure


def _compare(axes, name, xs, cases, tasks):
    rows = {label: [] for label in _STYLES}
    for W, m, mu in cases:
        made = simulate(SCHEME, SimulatedCrowd(m, mu), tasks, W)
        m, mu = float(np.mean(m)), float(np.mean(mu))
        # A coin toss for each skip makes a crowd that never skips, and is right less often.
        forced = simulate(SCHEME, SimulatedCrowd(0, mu + m * (0.5 - mu)), tasks, W)
        rows["skips, exact"].append(label_accuracy(W, N, m, mu).value)
        rows["skips, simulated"].append(accuracy(made, "oblivious"))
        rows["skips, class rule"].append(accuracy(made, "oblivious", decision="class"))
        rows["forced, exact"].append(forced_accuracy(W, N, m, mu))
        rows["forced, simulated"].append(accuracy(forced, "majority"))
    show(name, xs, rows)
    for label, (style, colour) in _STYLES.items():
        axes.plot(xs, rows[label], style, color=colour, label=label, markersize=5)
    axes.set_ylim(0, 1.03)


_STYLES = {
    "skips, exact": ("-", BLUE),
    "skips, simulated": ("o", BLUE),
    "skips, class rule": ("x", GREEN),
    "forced, exact": ("-", ORANGE),
    "forced, simulated": ("s", ORANGE),
}
