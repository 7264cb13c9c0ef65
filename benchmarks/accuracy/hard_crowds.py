"""Thirteen public crowds that are hard to aggregate, beside the ten usual ones."""

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.accuracy.real_crowds import PEERS, WITH_SKIPS, WITHOUT_SKIPS, verdicts
from tests.support.shared import CHECKOUT

FOLDER = "hard-crowds"
HARD = (
    *("labelme", "cifar10s", "movies3", "cebab-stars", "affect5", "llmjudge", "framing-llm"),
    *("news-events", "quiz-english", "quiz-medicine", "quiz-science", "shah-animals"),
    "vision-stylized",
)
METHODS = (*PEERS, "bayes")
LARGE = 300
SURE = 0.9
"""The default `target_confidence`."""


def results(name):
    """Each method's verdicts on a set. `verdicts` takes a path from shared/crowds."""
    collection = (FOLDER,) if name in HARD else ()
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
        print(f"\nSkipped the hard sets: they need shared/{FOLDER} beside the checkout.")
        return True
    rows = [[name, f"{len(results(name)[-1].credit):,}", *figures(name)] for name in HARD]
    means = ["mean", "", *np.mean([row[2:] for row in rows], axis=0).tolist()]
    header = ["set", "tasks", *METHODS, "its mean confidence", "its calibration error"]
    table("The hard sets", header, [*rows, means])

    measures = [
        *(f"accuracy, {method}" for method in METHODS),
        *(f"calibration error, {method}" for method in METHODS),
        "mean confidence, bayes",
        f"share of its labels at {SURE} or more",
        "of those, right",
    ]
    header = ["mean", f"{len(HARD)} hard sets", f"{len(WITHOUT_SKIPS)} usual sets"]
    columns = zip(measures, summary(HARD), summary(WITHOUT_SKIPS), strict=True)
    table("The hard sets beside the usual ones", header, columns)

    every = map(results, (*HARD, *WITHOUT_SKIPS, *WITH_SKIPS))
    leads = [b.accuracy - vote.accuracy for vote, _, b in every if len(b.credit) >= LARGE]
    return (
        at_least("Mean accuracy", means[-3], 0.685)
        & at_most("Mean calibration error", means[-1], 0.16)
        & at_least(f"Least lead over majority, of all sets of {LARGE} tasks", min(leads), -0.02)
    )
