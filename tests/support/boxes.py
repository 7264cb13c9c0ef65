"""Crowds for schemes without classes: written by hand, or simulated on tick boxes."""

from dataclasses import replace

import numpy as np

from demur.core.data.responses import no_gold
from demur.core.data.scheme_spec import parse_scheme
from tests.support.crowds import build, written


def without_classes(*microtasks):
    return parse_scheme({"microtasks": list(microtasks)})


def tags(count):
    return {"id": "tags", "options": [f"o{i}" for i in range(count)], "multiple": True}


def with_columns(scheme, responses, gold=()):
    """The responses with a table of gold, whose first rows are given."""
    table = no_gold(scheme, responses.task_count)
    table[: len(gold)] = np.reshape(gold, (len(gold), table.shape[1]))
    return replace(responses, gold=table)


def written_parts(scheme, *tasks, gold=()):
    return with_columns(scheme, written(scheme, *tasks), gold)


def ticking(boxes, tasks, per_task=5, workers=15, ambiguous=False, seed=0):
    """The scheme, simulated responses and the (T, boxes) truth. A task has about two ticks.

    The nth box applies 1/n as often as the first. Workers miss 5% to 35% of the ticks, and add up
    to 0.6 stray ones to a response. If `ambiguous`, they are all unsure of about one box a task.
    """
    random, scheme = np.random.default_rng(seed), without_classes(tags(boxes))
    rate = 1 / np.arange(1, boxes + 1)
    rate = np.minimum(2 * rate / rate.sum(), 0.5)
    truth = random.random((tasks, boxes)) < rate
    task = np.repeat(np.arange(tasks), per_task)
    worker = np.argsort(random.random((tasks, workers)), axis=1)[:, :per_task].ravel()
    misses, strays = random.uniform(0.05, 0.35, workers), random.uniform(0, 0.6, workers) / boxes
    chance = np.where(truth[task], 1 - misses[worker, None], strays[worker, None])
    if ambiguous:
        unsure = random.random(truth.shape) < rate / 2
        chance = np.where(
            unsure[task], (random.uniform(0.2, 0.6, truth.shape) + 0.2 * truth)[task], chance
        )
    responses = build(task, random.random(chance.shape) < chance, tasks, worker=worker)
    return scheme, with_columns(scheme, responses), truth
