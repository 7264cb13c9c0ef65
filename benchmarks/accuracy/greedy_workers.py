"""Finding 20 greedy workers among 100 simulated ones, who give 50 responses each."""

from dataclasses import replace

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from demur.core.data.scheme import YES
from demur.core.quality import assess
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate

WORKERS, GREEDY, RESPONSES_EACH, PER_TASK = 100, 20, 50, 10
SEEDS = 20
# The number of classes, and the honest workers' skip rates and accuracies.
CROWDS = {
    "the paper's, rates for each answer": (8, SimulatedCrowd()),
    "the paper's, rates for each worker": (8, SimulatedCrowd(per_worker=True)),
    "nobody skips, accuracy 0.7 to 0.95": (8, SimulatedCrowd(0, (0.7, 0.95), per_worker=True)),
    "one microtask, skips 0.2, accuracy 0.8": (2, SimulatedCrowd(0.2, 0.8)),
}


def flagged(classes, crowd, seed):
    """How many greedy workers are flagged, and how many honest ones."""
    crowd = replace(crowd, alpha=GREEDY / WORKERS, workers=WORKERS)
    tasks = WORKERS * RESPONSES_EACH // PER_TASK
    made = simulate(numbered_scheme(classes), crowd, tasks, PER_TASK, seed)
    responses = made.responses
    greedy = np.unique(responses.worker[made.greedy])
    # Half of them always say yes; the rest toss coins.
    responses.answers[np.isin(responses.worker, greedy[::2])] = YES
    names = {responses.worker_ids[worker] for worker in greedy}
    flags = {w.worker for w in assess(made.scheme, responses).workers if w.likely_greedy}
    return len(flags & names), len(flags - names)


def report():
    rows = []
    for name, (classes, crowd) in CROWDS.items():
        caught, wronged = np.array([flagged(classes, crowd, seed) for seed in range(SEEDS)]).T
        rows.append([name, f"{caught.mean():.1f}", caught.min(), f"{wronged.mean():.2f}"])
        rows[-1] += [wronged.max(), int(((caught >= 18) & (wronged <= 1)).sum())]
    header = ["honest workers", "greedy flagged", "fewest", "honest flagged", "most", "on target"]
    table(f"Greedy workers (simulated, {SEEDS} crowds a row)", header, rows)
    return at_least("Greedy flagged, worst row", min(float(r[1]) for r in rows), 18) & at_most(
        "Honest flagged, worst row", max(float(r[3]) for r in rows), 1
    )
