"""Tick boxes: the share of boxes that are right, on public crowds and simulated ones."""

import time

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.accuracy.scoring import Verdicts, crowd_kit_chances, frame_of
from demur.core.data.parts import by_column
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes import fit_bayes
from demur.core.methods.bayes.columns import fit_columns
from tests.support.boxes import ticking
from tests.support.kinds import REAL_TICKS, boxes, real_ticks, tick_shares, tickers

HEADER = ["majority", "Dawid-Skene", "bayes, each alone", "as yes/no", "as tick boxes"]
CALIBRATION = ["box: sure", "error", "task: all right", "sure", "error"]
SEEDS = range(3)
SIMULATED = {
    "misses ticks": {"found": 0.55, "false": 0.03},
    "misses ticks, errs together": {"found": 0.55, "false": 0.03, "hardness": 1.2},
    "over-ticks": {"found": 0.95, "false": 0.25},
    "over-ticks, errs together": {"found": 0.95, "false": 0.25, "hardness": 1.2},
    "rare tags": {"found": 0.8, "false": 0.05, "shares": (0.002, 0.03)},
    "4 tasks a worker": {"found": 0.8, "false": 0.2, "workers": 450, "skill": 1},
    "unrelated skills": {"found": 0.8, "false": 0.2, "related": False, "skill": 1},
    "40 tasks": {"found": 0.7, "false": 0.07, "tasks": 40, "workers": 8},
}


def each_alone(scheme, responses):
    return list(map(fit_bayes, scheme.columns, by_column(scheme, responses)))


def by_bayes(fit, responses, multiple=True):
    """(T, N): the chance of each tick."""
    scheme = boxes(responses.answers.shape[1], multiple)
    columns = zip(fit(scheme, responses), by_column(scheme, responses), strict=True)
    return np.transpose([model.decide(own).probabilities[:, 1] for model, own in columns])


def by_dawid_skene(responses):
    frames = (frame_of(responses, i) for i in range(responses.answers.shape[1]))
    chances = (crowd_kit_chances("DawidSkene", frame).sort_index() for frame in frames)
    return np.transpose([each.reindex(columns=[0, 1], fill_value=0.0)[1] for each in chances])


def figures(responses, truth):
    methods = (
        tick_shares(responses),
        by_dawid_skene(responses),
        by_bayes(each_alone, responses),
        by_bayes(fit_columns, responses, multiple=False),
        chances := by_bayes(fit_columns, responses),
    )
    known = (truth != NO_GOLD).all(axis=1)
    credits = [np.where(each == 0.5, 0.5, (each > 0.5) == truth)[known] for each in methods]
    sure = np.maximum(chances, 1 - chances)[known]
    box = Verdicts(credits[-1].ravel(), sure.ravel())
    task = Verdicts(credits[-1].prod(axis=1), sure.prod(axis=1))
    return [
        *(credit.mean() for credit in credits),
        *(box.confidence.mean(), box.calibration_error),
        *(task.accuracy, task.confidence.mean(), task.calibration_error),
    ]


def report():
    found = np.array([figures(*real_ticks(name)) for name in REAL_TICKS])
    rows = [[name, *row] for name, row in zip(REAL_TICKS, found, strict=True)]
    table("Tick boxes", ["set", *HEADER, *CALIBRATION], [*rows, ["mean", *found.mean(axis=0)]])
    majority, peer, _, *readings = found.T[: len(HEADER)]
    met = []
    for name, bayes in zip(HEADER[-2:], readings, strict=True):
        met.append(at_least(f"Mean lead over Dawid-Skene, {name}", (bayes - peer).mean(), -0.005))
        met.append(at_least(f"Least lead over majority, {name}", (bayes - majority).min(), 0))
    return all(met)


def report_simulated():
    rows = [
        [name, *np.mean([figures(*tickers(**crowd, seed=seed)) for seed in SEEDS], axis=0)]
        for name, crowd in SIMULATED.items()
    ]
    # Workers are divided on a few boxes, and hardly ever tick a clear no.
    crowds = (ticking(8, 500, 10, ambiguous=True, seed=seed) for seed in SEEDS)
    found = [figures(responses, truth.astype(int)) for _, responses, truth in crowds]
    rows.append(["some boxes ambiguous, 10 responses a task", *np.mean(found, axis=0)])
    table("Simulated tick boxes", ["crowd", *HEADER, *CALIBRATION], rows)
    return True


def report_speed():
    rows = []
    for per_task, workers, hardness in ((5, 500, 0.0), (3, 5000, 1.0)):
        size = {"tasks": 100_000 // per_task, "per_task": per_task, "workers": workers, "N": 50}
        responses, _ = tickers(0.7, 0.03, (0.01, 0.3), hardness=hardness, **size)
        seconds = []
        for fit in (each_alone, fit_columns):
            start = time.process_time()
            fit(boxes(50), responses)
            seconds.append(time.process_time() - start)
        rows.append([per_task, workers, *seconds, seconds[1] / seconds[0]])
    header = ["responses a task", "workers", "each alone, s", "together, s", "ratio"]
    table("50 simulated tags on 100,000 responses", header, rows)
    return at_most("Time together over time alone", max(row[-1] for row in rows), 2)
