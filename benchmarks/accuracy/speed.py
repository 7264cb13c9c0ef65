"""A million simulated responses, from a pandas frame to labels, against crowd-kit's Dawid-Skene."""

import time

import numpy as np

import demur
from benchmarks.accuracy.printing import at_least, table
from benchmarks.accuracy.scoring import crowd_kit_chances, frame_of
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.crowds import direct

RESPONSES = 1_000_000
# Options, responses a task, workers, and the share of tasks on which a wrong option misleads.
SHAPES = [(2, 10, 1_000, 0), (5, 5, 5_000, 0), (4, 10, 1_000, 0.2)]


def crowd_of_shape(options, per_task, workers, misleading):
    crowd = SimulatedCrowd(m=0, mu=(0.5, 0.95), alpha=0.1, per_worker=True, workers=workers)
    made = simulate(direct(options), crowd, RESPONSES // per_task, per_task)
    random, task = np.random.default_rng(0), made.responses.task
    distractor = (made.truth + random.integers(1, options, len(made.truth))) % options
    misled = (random.random(len(distractor)) < misleading)[task] & (random.random(len(task)) < 0.4)
    made.responses.answers[misled, 0] = distractor[task[misled]]
    return frame_of(made.responses), made.truth


def by_bayes(frame):
    labels = demur.aggregate(frame, method="bayes").to_pandas()
    return labels["label"].astype(int).set_axis(labels["task"].astype(int))


def by_dawid_skene(frame):
    return crowd_kit_chances("DawidSkene", frame).idxmax(axis=1)


def race(method, frame, truth):
    """The faster of two runs, since the first may load modules, and the accuracy."""
    times = []
    for _ in range(2):
        start = time.process_time()
        labels = method(frame)
        times.append(time.process_time() - start)
    return min(times), float((labels == truth[labels.index]).mean())


def report():
    rows = []
    for shape in SHAPES:
        frame, truth = crowd_of_shape(*shape)
        theirs, ours = (race(method, frame, truth) for method in (by_dawid_skene, by_bayes))
        rows.append([*map(str, shape), *theirs, *ours, theirs[0] / ours[0]])
    header = ["options", "responses a task", "workers", "misleading tasks"]
    header += ["Dawid-Skene, s", "its accuracy", "bayes, s", "its accuracy", "times as fast"]
    table("A million responses (simulated; processor seconds)", header, rows)
    least = min(row[-1] for row in rows)
    return at_least("Least speed-up", least, 2) & at_least("Least speed-up", least, 5, aim=True)
