"""Whether confidence is the chance of being right, with gold and without."""

import numpy as np

from benchmarks.accuracy.printing import at_most, table
from benchmarks.accuracy.real_crowds import PEERS, WITHOUT_SKIPS, load, verdicts
from benchmarks.accuracy.scoring import by_demur, judge
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes import fit_bayes
from demur.core.methods.bayes.truths import softmax
from tests.support.workers import with_gold

MOST_GOLD = 100
DRAWS = 5


def with_random_gold(responses, truth, seed):
    known = np.flatnonzero(truth != NO_GOLD)
    chosen = np.random.default_rng(seed).permutation(known)[: min(MOST_GOLD, len(known) // 2)]
    return with_gold(responses, truth, chosen)


def gold_figures(name):
    """The calibration error and the accuracy on the other tasks, over several draws of gold."""
    scheme, responses, truth = load(name)
    crowds = (with_random_gold(responses, truth, seed) for seed in range(DRAWS))
    draws = [by_demur(scheme, crowd, truth) for crowd in crowds]
    return np.mean([(draw.calibration_error, draw.accuracy) for draw in draws], axis=0).tolist()


def raw_error(name):
    """The calibration error of the model's own posterior."""
    scheme, responses, truth = load(name)
    scores = fit_bayes(scheme, responses).log_posterior(responses)
    return judge(scores.T, softmax(scores).T, responses, truth).calibration_error


def report():
    figures = [
        [
            *(verdicts(name, peer).calibration_error for peer in PEERS),
            raw_error(name),
            verdicts(name, "bayes").calibration_error,
            *gold_figures(name),
        ]
        for name in WITHOUT_SKIPS
    ]
    means = np.mean(figures, axis=0).tolist()
    rows = [[name, *row] for name, row in zip(WITHOUT_SKIPS, figures, strict=True)]
    header = ["set", *PEERS, "raw posterior", "bayes", "bayes with gold", "its accuracy with gold"]
    table("Calibration error", header, [*rows, ["mean", *means]])
    return at_most("Mean without gold", means[3], 0.07) & at_most("Mean with gold", means[4], 0.05)
