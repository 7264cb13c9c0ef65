"""Simulated crowds of every shape. None is drawn from the model that `bayes` fits.

A worker knows an answer with a chance that depends on them, the task and the right option.
Otherwise they skip, pick a neighbouring option, follow a misleading task, or guess by habit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from demur.core.data.scheme import SKIP, Scheme
from tests.support.crowds import TREE, bits, build, direct

SCHEMES = [*map(direct, (2, 2, 2, 2, 2, 3, 3, 4, 5, 7, 10)), bits(2), bits(3), bits(4), TREE]


@dataclass(frozen=True)
class Recipe:
    scheme: Scheme
    workers: int
    tasks: int
    per_task: int
    anonymous: bool
    shares: np.ndarray
    """(M,): how common each class is."""
    knowledge: float
    """The chance that a typical worker knows a typical answer."""
    worker_spread: float
    task_spread: float
    option_spread: float
    """Each spread is of the logit of that chance."""
    habit_spread: float
    crowd_habit_spread: float
    """These two are of the logits of a guess."""
    base_rate: float
    """How far guesses follow the classes' shares, from 0 to 1."""
    spammers: float
    """The share of workers who know nothing. Half of them give one option throughout."""
    skips: float
    ordinal: float
    """The chances that somebody who does not know skips, or else picks a neighbouring option."""
    misleading: float
    """The share of tasks on which most guesses go one way."""

    @classmethod
    def draw(cls, random):
        def sometimes(chance, low, high):
            return (random.random() < chance) * random.uniform(low, high)

        def between(low, high):
            return int(np.exp(random.uniform(np.log(low), np.log(high + 1))))

        scheme, workers = SCHEMES[random.integers(len(SCHEMES))], between(2, 200)
        M, common = len(scheme.classes), sometimes(0.45, 0.6, 0.98)
        shares = random.dirichlet(np.full(M - bool(common), random.choice([2, 50])))
        return cls(
            scheme=scheme,
            workers=workers,
            tasks=between(20, 2_000),
            per_task=min(1 if random.random() < 0.03 else between(2, 15), workers),
            anonymous=random.random() < 0.2,
            shares=random.permutation([common, *shares * (1 - common)]) if common else shares,
            knowledge=random.uniform(0.25, 0.92),
            worker_spread=sometimes(0.8, 0.2, 1.5),
            task_spread=sometimes(0.6, 0.3, 2),
            option_spread=sometimes(0.4, 0.2, 0.8),
            habit_spread=sometimes(0.6, 0.3, 1.5),
            crowd_habit_spread=sometimes(0.4, 0.2, 0.8),
            base_rate=sometimes(0.4, 0.3, 1),
            spammers=sometimes(0.35, 0.05, 0.4),
            skips=sometimes(0.3, 0.1, 0.7),
            ordinal=sometimes(0.3, 0.4, 0.9),
            misleading=sometimes(0.3, 0.05, 0.4),
        )


def random_crowd(seed):
    """The recipe, the responses and the true classes."""
    random = np.random.default_rng(seed)
    recipe = Recipe.draw(random)
    J, T = recipe.workers, recipe.tasks
    truth = random.choice(len(recipe.shares), T, p=recipe.shares)
    # Some workers are far busier than others.
    keenness = random.normal(0, random.uniform(0, 1.5), J) + random.gumbel(size=(T, J))
    worker = np.argsort(-keenness)[:, : recipe.per_task].ravel()
    task = np.repeat(np.arange(T), recipe.per_task)
    skill = logit(recipe.knowledge) + random.normal(0, recipe.worker_spread, J)
    skill[: int(recipe.spammers * J)] = -np.inf
    answers = [
        _answers(random, recipe, code, code[truth], task, worker, skill)
        for code in recipe.scheme.code.T
    ]
    named = None if recipe.anonymous else worker
    return recipe, build(task, np.transpose(answers), T, worker=named), truth


def _answers(random, recipe, code, right, task, worker, skill):
    """(R,): to the microtask with this (M,) code, and these (T,) right options."""

    def happens(chance):
        return random.random(len(task)) < chance

    K, T, J = code.max() + 1, len(right), len(skill)
    ease = random.normal(0, recipe.task_spread, T)
    ease += random.normal(0, recipe.option_spread, K)[right]
    habit = random.normal(0, recipe.habit_spread, (J, K))
    habit += random.normal(0, recipe.crowd_habit_spread, K)
    habit += recipe.base_rate * np.log(np.bincount(code[code >= 0], recipe.shares[code >= 0]))
    spams, applies = np.isinf(skill)[worker], right[task] >= 0

    answers = (habit[worker] + random.gumbel(size=(len(task), K))).argmax(axis=1)
    beside = right[task] + random.choice([-1, 1], len(task))
    near = happens(recipe.ordinal) & applies & (beside >= 0) & (beside < K) & (K > 2)
    answers = np.where(near & ~spams, beside, answers)
    misled = (random.random(T) < recipe.misleading)[task] & happens(0.7)
    answers = np.where(misled & ~spams, random.integers(K, size=T)[task], answers)
    answers[happens(recipe.skips) & ~spams] = SKIP
    answers = np.where(spams & (worker % 2 == 1), habit.argmax(axis=1)[worker], answers)
    return np.where(happens(expit(skill[worker] + ease[task])) & applies, right[task], answers)
