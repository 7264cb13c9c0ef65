"""Whether an audit's claims hold, and whether it calibrates the other labels."""

import numpy as np
from scipy.stats import binomtest

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.checking.sets import crowds
from demur.core.checking.audit import Population, Sample, assess_audit
from tests.support.workers import with_reviews

AUDITS, SIZE = 1_000, 100
CERTIFYING_SIZE, MAX_ERROR = 200, 0.1
CALIBRATIONS = 10
# The shares that a prototype certified, with a binomial test and thresholds from 30% of the tasks.
PROTOTYPE = {"reviews": 0.60, "products": 0.75, "entailment": 0.95, "web": 0.81}


def audits_of(crowd, size, max_error):
    label, confidence = crowd.labels.label, crowd.labels.confidence
    classes, tasks = crowd.scheme.classes, crowd.tasks
    population = Population.of(label[tasks], confidence[tasks], len(classes))
    random = np.random.default_rng(size)
    for _ in range(AUDITS):
        drawn = random.choice(tasks, size, replace=False)
        sample = Sample(label[drawn], confidence[drawn], crowd.truth[drawn])
        yield assess_audit(classes, population, sample, max_error)


def covers(interval, value):
    return interval.low - 1e-6 <= value <= interval.high + 1e-6


def interval_figures(crowd, binomial_widths):
    accuracy = crowd.scored(crowd.labels).accuracy
    shares = np.bincount(crowd.truth[crowd.tasks], minlength=len(crowd.scheme.classes))
    shares = shares / shares.sum()
    rows = [
        (
            covers(audit.accuracy, accuracy),
            audit.accuracy.high - audit.accuracy.low,
            binomial_widths[round(audit.accuracy.estimate * SIZE)],
            *map(covers, audit.class_shares.values(), shares),
        )
        for audit in audits_of(crowd, SIZE, 0.99)
    ]
    covered, width, binomial, *by_class = np.mean(rows, axis=0)
    return [covered, width, binomial, min(by_class)]


def certificate_figures(crowd):
    right, confidence = crowd.scored(crowd.labels)
    found = [a.certified for a in audits_of(crowd, CERTIFYING_SIZE, MAX_ERROR) if a.certified]
    errors = (1 - right[confidence >= each.min_confidence].mean() for each in found)
    broken = sum(error > MAX_ERROR + 1e-9 for error in errors)
    return [broken / AUDITS, sum(each.tasks for each in found) / AUDITS / len(right)]


def report_claims():
    widths = [np.ptp(binomtest(k, SIZE).proportion_ci()) for k in range(SIZE + 1)]
    rows = {c.name: [*interval_figures(c, widths), *certificate_figures(c)] for c in crowds()}
    header = ["set", "covered", "width", "binomial width", "class shares covered, worst class"]
    table(
        f"{AUDITS:,} audits of {SIZE}, and of {CERTIFYING_SIZE} for the last two columns",
        [*header, "promise broken", "share certified"],
        [[name, *row] for name, row in rows.items()],
    )
    covered, width, binomial, _, broken, _ = np.array(list(rows.values())).T
    shortfall = max(share - rows[name][-1] for name, share in PROTOTYPE.items())
    return (
        at_least("Least coverage", covered.min(), 0.93)
        & at_most("Greatest width against the binomial", (width / binomial).max(), 1)
        & at_most("Most broken promises", broken.max(), 0.06)
        & at_most("Greatest shortfall from the prototype's certified share", shortfall, 0.02)
    )


def calibration_figures(crowd):
    rows = []
    for seed in range(CALIBRATIONS):
        drawn = np.random.default_rng(seed).choice(crowd.tasks, SIZE, replace=False)
        labels = crowd.labelled(with_reviews(crowd.responses, crowd.truth, drawn, audited=True))
        before, after = (crowd.scored(each, without=drawn) for each in (crowd.labels, labels))
        errors = before.calibration_error, after.calibration_error
        rows.append([*errors, before.accuracy, after.accuracy])
    return np.mean(rows, axis=0)


def report_calibration():
    rows = [[crowd.name, *calibration_figures(crowd)] for crowd in crowds()]
    means = np.mean([row[1:] for row in rows], axis=0)
    header = ["set", "calibration error before", "after", "accuracy before", "after"]
    table(f"The other tasks, after an audit of {SIZE}", header, [*rows, ["mean", *means]])
    return at_most("Mean calibration error after", means[1], 0.05)
