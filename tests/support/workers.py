"""Simulated crowds of known workers who differ, and ways to make their tasks harder."""

from dataclasses import replace

import numpy as np

from demur.core.data.responses import ANONYMOUS, NO_GOLD, Reviews
from tests.support.crowds import build


def pool(scheme, tasks, per_task, accuracies, *, shares=None, seed=0):
    """Responses and the true classes. `accuracies` has a rate, or N rates, for each worker."""
    random = np.random.default_rng(seed)
    accuracies = np.reshape(accuracies, (len(accuracies), -1))
    truth = random.choice(len(scheme.classes), tasks, p=shares)
    task = np.repeat(np.arange(tasks), per_task)
    worker = random.random((tasks, len(accuracies))).argsort()[:, :per_task].ravel()
    right, options = scheme.code[truth[task]], scheme.option_counts
    wrong = (right + random.integers(1, options, size=right.shape)) % options
    answers = np.where(random.random(right.shape) < accuracies[worker], right, wrong)
    answers = np.where(right < 0, random.integers(options, size=right.shape), answers)
    return build(task, answers, tasks, worker=worker), truth


def misled(scheme, responses, share, seed=0):
    """Each task gets an option at random, which that share of its answers then follow."""
    random = np.random.default_rng([seed, 1])
    lure = random.integers(
        scheme.option_counts, size=(responses.task_count, len(scheme.microtasks))
    )
    follows = random.random(responses.answers.shape) < share
    answers = np.where(follows, lure[responses.task], responses.answers)
    return replace(responses, answers=answers.astype(np.int16))


def anonymous(responses, workers=None):
    """Without the names of these workers, or of anybody."""
    hidden = True if workers is None else np.isin(responses.worker, workers)
    return replace(responses, worker=np.where(hidden, ANONYMOUS, responses.worker))


def with_gold(responses, truth, tasks):
    gold = np.full_like(responses.gold, NO_GOLD)
    gold[tasks] = truth[tasks]
    return replace(responses, gold=gold)


def with_reviews(responses, truth, tasks, audited=False):
    """The truth plays the expert."""
    verdict = with_gold(responses, truth, tasks).gold
    return replace(responses, reviews=Reviews(verdict, (verdict != NO_GOLD) & audited))


def with_copies(scheme, responses, worker, count=10, changed=0.0, seed=0):
    """With copies of a worker, "copy 0" and so on. Each changes that share of the answers."""
    random = np.random.default_rng([seed, 2])
    own = np.flatnonzero(responses.worker == worker)
    answers, K = np.tile(responses.answers[own], (count, 1)), scheme.option_counts
    other = (answers + random.integers(1, K, size=answers.shape)) % K
    answers = np.where((random.random(answers.shape) < changed) & (answers >= 0), other, answers)
    copies = len(responses.worker_ids) + np.repeat(np.arange(count), len(own))
    return replace(
        responses,
        task=np.r_[responses.task, np.tile(responses.task[own], count)],
        worker=np.r_[responses.worker, copies].astype(np.int32),
        answers=np.vstack([responses.answers, answers]).astype(np.int16),
        worker_ids=[*responses.worker_ids, *(f"copy {i}" for i in range(count))],
    )
