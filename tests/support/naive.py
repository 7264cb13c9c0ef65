"""The paper's method in plain loops, and random projects to compare the real code on."""

import math
from collections import Counter

import numpy as np
from hypothesis import strategies as st

from demur.core.data.scheme import NOT_APPLICABLE, Microtask, Scheme
from tests.support.crowds import simulated


@st.composite
def projects(draw):
    """A scheme of any kind, and a small crowd for it."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    classes, count = random.integers(2, 7), random.choice([1, 2, 3, 3, 4, 12])
    choices = [[2], [2], [2], [3], [2, 3, 10]][random.integers(5)]
    is_tree = random.random() < 0.3
    microtasks = []
    for i, options in enumerate(random.choice(choices, count).tolist()):
        right = random.integers(options, size=classes)
        right[is_tree & (random.random(classes) < 0.3)] = NOT_APPLICABLE
        names = ("no", "yes") if options == 2 else tuple(map(str, range(options)))
        microtasks.append(Microtask(f"q{i}", names, tuple(right.tolist()), options == 2))
    scheme = Scheme(tuple(f"c{i}" for i in range(classes)), tuple(microtasks))
    responses, truth = simulated(
        scheme,
        tasks=random.integers(1, 12),
        per_task=random.integers(1, 10),
        skip=random.choice([0, 0.3, 0.6]),
        accuracy=random.choice([0.4, 0.7, 0.9]),
        greedy=random.choice([0, 0.6]),
        unasked=random.choice([0, 0, 0.05, 0.5]),
        seed=random.integers(2**32),
    )
    if random.random() < 0.3:
        responses.gold[::3] = truth[::3]
    return scheme, responses.rows(random.random(len(responses)) < 0.9)


def length(answers):
    return sum(answer >= 0 for answer in answers)


def by_task(responses):
    return [responses.answers[responses.task == t].tolist() for t in range(responses.task_count)]


def x_factor(m, n):
    return ((1 + (1 - m) ** n) ** (1 / type(m)(n)) + m - 1) / m


def threshold(m, mu, n):
    gamma1 = ((1 - m) / mu + 2 * m * x_factor(m, n)) ** n - ((1 - m) / mu) ** n
    gamma2 = ((1 - m) / mu + 2 * m) ** n
    return (gamma1 - gamma2) / (mu**-n - gamma1 * (2 * mu) ** -n - gamma2 + gamma1)


def length_log_likelihood(counts, m, greedy):
    microtasks, honest = len(counts) - 1, sum(counts) - greedy
    total = 0.0
    for n, k in enumerate([*counts[:-1], counts[-1] - greedy]):
        chance = math.comb(microtasks, n) * (1 - m) ** n * m ** (microtasks - n)
        total += math.log(math.comb(honest, k))
        total += k * np.log(chance) + (honest - k) * np.log1p(-chance)
    return total


def mu_by_majority(tasks, keeps_full):
    for keep in (keeps_full, True):
        shares, compared = [], False
        for task in tasks:
            voters = [r for r in task if length(r) and (keep or length(r) < len(r))]
            for response in voters:
                credit = 0.0
                for i, answer in enumerate(response):
                    votes = Counter(r[i] for r in voters if r[i] >= 0)
                    leaders = [option for option in votes if votes[option] == max(votes.values())]
                    credit += 1 / len(leaders) if answer in leaders else 0
                    compared |= votes.total() > 1
                shares.append(credit / length(response))
        if compared:
            return sum(shares) / len(shares)
    return None


def mu_by_gold(scheme, responses, keeps_full):
    for keep in (keeps_full, True):
        shares = []
        for task, gold in zip(by_task(responses), responses.gold, strict=True):
            for r in task if gold >= 0 else []:
                pairs = zip(r, scheme.code[gold], strict=True)
                marks = [answer == right for answer, right in pairs if min(answer, right) >= 0]
                if marks and (keep or length(r) < len(r)):
                    shares.append(sum(marks) / len(marks))
        if shares:
            return sum(shares) / len(shares)
    return None


def scores(scheme, task, weights, decision):
    result = []
    for word in scheme.code.tolist():
        score = 0.0
        for response, weight in zip(task, weights, strict=True):
            pairs = zip(response, word, strict=True)
            signs = [1 if a == right else -1 for a, right in pairs if min(a, right) >= 0]
            if decision == "bitwise":
                score += weight * sum(signs)
            elif length(response) and -1 not in signs:
                score += weight
        result.append(score)
    return np.array(result)


def posterior(scheme, task, mu, g, shares):
    chances = []
    for word, chance in zip(scheme.code.tolist(), shares, strict=True):
        for response in task:
            honest = guess = 1.0
            for answer, right, k in zip(response, word, scheme.option_counts, strict=True):
                if answer >= 0:
                    guess /= k
                    honest *= 1 / k if right < 0 else mu if answer == right else (1 - mu) / (k - 1)
            chance *= (1 - g) * honest + g * guess if length(response) == len(word) else honest
        chances.append(chance)
    return np.array(chances)
