"""Simulated crowds that give ratings and tick boxes, and readers of the real ones."""

import csv
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from demur.core.data.responses import NO_GOLD, no_gold
from demur.core.data.scheme_spec import parse_scheme
from tests.support.crowds import build, real_crowd
from tests.support.shared import shared_path

REAL_RATINGS = ("movies3", "cebab-stars", "affect5", "llmjudge", "web")
REAL_TICKS = ("sonyc", "football")


def scale(K, ordered=True):
    grades = [str(k) for k in range(K)]
    microtask = {"id": "grade", "options": grades, "ordered": ordered}
    return parse_scheme({"classes": grades, "microtasks": [microtask]})


def boxes(N, multiple=True):
    """N tick boxes, or N yes/no microtasks."""
    ids = [f"tag{i}" for i in range(N)]
    ticks = [{"id": "tags", "options": ids, "multiple": True}]
    return parse_scheme({"microtasks": ticks if multiple else [{"id": id} for id in ids]})


def table_of(scheme, task, worker, answers):
    """Responses under a scheme without classes."""
    T = np.max(task, initial=-1) + 1
    return replace(build(task, answers, T, worker=worker), gold=no_gold(scheme, T))


def assign(random, tasks, per_task, workers):
    """The task and the worker of each response. Nobody gets a task twice."""
    drawn = [random.choice(workers, per_task, replace=False) for _ in range(tasks)]
    return np.repeat(np.arange(tasks), per_task), np.concatenate(drawn)


def raters(K, tasks=400, per_task=5, workers=30, *, shift=0.1, shape=(1.5, 1.5), seed=0):
    """Responses and true grades. Noise is normal, and 15% of the workers mostly answer at random.

    `shift` is the spread of the workers' shifts, as a share of the scale. True grades follow a beta
    distribution of this `shape`.
    """
    random = np.random.default_rng(seed)
    truth = (random.beta(*shape, tasks) * K).astype(int)
    task, worker = assign(random, tasks, per_task, workers)
    shifts, noise = random.normal(0, shift, workers), 0.12 * random.lognormal(0, 0.5, workers)
    lapses = np.where(random.random(workers) < 0.15, 0.9, 0.03)
    given = np.rint(truth[task] + K * random.normal(shifts[worker], noise[worker])).clip(0, K - 1)
    lapsed = random.random(len(task)) < lapses[worker]
    given[lapsed] = random.integers(K, size=lapsed.sum())
    return build(task, given[:, None], tasks, worker=worker), truth


def tickers(
    found,
    false,
    shares=(0.05, 0.5),
    *,
    tasks=600,
    per_task=3,
    workers=60,
    N=8,
    skill=0.6,
    related=True,
    hardness=0.0,
    seed=0,
):
    """Responses and the (T, N) truth. A typical worker ticks a box at the rate `found` or `false`.

    The boxes' shares of true ticks run between the two `shares`. `skill` and `hardness` are spreads
    in logits, between workers and between tasks. Unless `related`, each box has its own workers'
    skill and readiness.
    """
    random = np.random.default_rng(seed)
    truth = (random.random((tasks, N)) < np.geomspace(*shares, N)).astype(int)
    task, worker = assign(random, tasks, per_task, workers)
    skills, readiness = random.normal(size=(2, workers, 1 if related else N))[:, worker]
    typical = np.where(truth, *random.normal(logit([[found], [false]]), 0.3, (2, N)))
    typical += random.normal(0, hardness, truth.shape)
    chance = expit(typical[task] + skill * skills * (2 * truth[task] - 1) + 0.5 * readiness)
    return table_of(boxes(N), task, worker, random.random(chance.shape) < chance), truth


def real_ratings(name):
    scheme, responses, truth = real_crowd(name, "crowds" if name == "web" else "hard-crowds")
    [microtask] = scheme.microtasks
    return replace(scheme, microtasks=(replace(microtask, ordered=True),)), responses, truth


def real_ticks(name):
    """Responses and the (T, N) truth, which is NO_GOLD where unknown."""

    def read(file):
        with (shared_path(f"hard-crowds/{name}") / file).open(newline="") as lines:
            return np.array(list(csv.reader(lines))[1:])

    rows, known = read("responses.csv"), read("truth.csv")
    (ids, task), (_, worker) = (np.unique(rows[:, i], return_inverse=True) for i in range(2))
    responses = table_of(boxes(known.shape[1] - 1), task, worker, rows[:, 2:] == "yes")
    truth = np.full_like(responses.gold, NO_GOLD)
    truth[np.searchsorted(ids, known[:, 0])] = known[:, 1:] == "yes"
    return responses, truth


def lower_median(responses):
    """(T,): of the first microtask's answers."""
    given = responses.answers[:, 0]
    ordered = given[np.lexsort((given, responses.task))]
    return ordered[np.cumsum(responses.per_task) - responses.per_task // 2 - 1]


def tick_shares(responses):
    """(T, N): the share of each task's responses that ticked each box."""
    ticks = [np.bincount(responses.task, box, responses.task_count) for box in responses.answers.T]
    return np.transpose(ticks / responses.per_task)
