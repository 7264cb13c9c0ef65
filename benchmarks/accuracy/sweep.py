"""How often, and how badly, `bayes` trails majority vote on simulated crowds of every shape."""

import numpy as np

from benchmarks.accuracy.printing import table
from benchmarks.accuracy.random_crowds import random_crowd
from benchmarks.accuracy.scoring import by_demur

CROWDS = 1_000
CLEAR = 0.06
KINDS = {
    "all": lambda recipe: True,
    "one class has over 0.6 of the tasks": lambda recipe: recipe.shares.max() > 0.6,
    "anonymous": lambda recipe: recipe.anonymous,
    "five workers or fewer": lambda recipe: recipe.workers <= 5,
    "under 100 tasks": lambda recipe: recipe.tasks < 100,
}


def measure(seed):
    recipe, responses, truth = random_crowd(seed)
    methods = ("majority", "bayes")
    return recipe, [by_demur(recipe.scheme, responses, truth, name).accuracy for name in methods]


def report():
    measured, rows = [measure(seed) for seed in range(CROWDS)], []
    for kind, holds in KINDS.items():
        majority, bayes = np.transpose([pair for recipe, pair in measured if holds(recipe)])
        lead = bayes - majority
        clear = [(lead > CLEAR).sum(), (lead < -CLEAR).sum()]
        rows.append([kind, len(lead), majority.mean(), bayes.mean(), *clear, -lead.min()])
    clear = [f"ahead by {CLEAR}", f"behind by {CLEAR}"]
    table(
        "Random crowds (simulated)",
        ["crowds", "count", "majority", "bayes", *clear, "worst loss"],
        rows,
    )
    return True
