"""Public crowds that `bayes` was not developed on, beside the ten that it was.

There is no target here. Tuning `bayes` to these figures would make them development sets too.
"""

import numpy as np

from benchmarks.accuracy.printing import table
from benchmarks.accuracy.real_crowds import PEERS, WITHOUT_SKIPS, verdicts
from tests.support.shared import CHECKOUT

FOLDER = "hard-crowds"
UNSEEN = (
    *("labelme", "cifar10s", "movies3", "cebab-stars", "affect5", "llmjudge", "framing-llm"),
    *("news-events", "quiz-english", "quiz-medicine", "quiz-science", "shah-animals"),
    "vision-stylized",
)
METHODS = (*PEERS, "bayes")
SURE = 0.9
"""The default `target_confidence`."""


def results(name):
    """Each method's verdicts on a set. `verdicts` takes a path from shared/crowds."""
    collection = (FOLDER,) if name in UNSEEN else ()
    return [verdicts(name, method, *collection) for method in METHODS]


def figures(name):
    *_, bayes = methods = results(name)
    return [
        *(method.accuracy for method in methods),
        float(bayes.confidence.mean()),
        bayes.calibration_error,
    ]


def summary(names):
    """A column of means, in which each set counts alike whatever its size."""
    by_set = [results(name) for name in names]
    accuracies = np.mean([[method.accuracy for method in row] for row in by_set], axis=0)
    errors = np.mean([[method.calibration_error for method in row] for row in by_set], axis=0)
    bayes = [row[-1] for row in by_set]
    confidence = np.mean([each.confidence.mean() for each in bayes])
    sure = np.mean([(each.confidence >= SURE).mean() for each in bayes])
    right = np.mean([((each.confidence >= SURE) * each.credit).mean() for each in bayes])
    return [*accuracies, *errors, confidence, sure, right / sure]


def report():
    if not (CHECKOUT.parent / "shared" / FOLDER).exists():
        print(f"\nSkipped the unseen sets: they need shared/{FOLDER} beside the checkout.")
        return True
    rows = [[name, f"{len(results(name)[-1].credit):,}", *figures(name)] for name in UNSEEN]
    means = ["mean", "", *np.mean([row[2:] for row in rows], axis=0).tolist()]
    header = ["set", "tasks", *METHODS, "its mean confidence", "its calibration error"]
    table("Sets that bayes was not developed on", header, [*rows, means])

    measures = [
        *(f"accuracy, {method}" for method in METHODS),
        *(f"calibration error, {method}" for method in METHODS),
        "mean confidence, bayes",
        f"share of its labels at {SURE} or more",
        "of those, right",
    ]
    header = ["mean", f"{len(UNSEEN)} unseen sets", f"{len(WITHOUT_SKIPS)} development sets"]
    columns = zip(measures, summary(UNSEEN), summary(WITHOUT_SKIPS), strict=True)
    table("Unseen sets beside development sets", header, columns)
    return True
