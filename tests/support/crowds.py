"""Small simulated crowds for the tests of core, and readers of the real ones."""

import csv
import json
from dataclasses import replace

import numpy as np

from demur.core.crowd.report import describe_crowd
from demur.core.data.responses import ANONYMOUS, NO_GOLD, Responses
from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from tests.support.shared import shared_path

TREE = parse_scheme(
    {
        "classes": list("abcde"),
        "microtasks": [
            {"id": "kind", "options": {"x": ["a", "b"], "y": ["c", "d"], "z": ["e"]}},
            {"id": "which x", "yes": ["a"], "no": ["b"]},
            {"id": "which y", "yes": ["c"], "no": ["d"]},
        ],
    }
)


def bits(microtasks):
    """2^N classes; a class's position, in binary, is its right answers."""
    return parse_scheme({"classes": [f"c{i}" for i in range(2**microtasks)]})


def direct(class_count):
    classes = [f"c{i}" for i in range(class_count)]
    return parse_scheme({"classes": classes, "microtasks": [{"id": "label", "options": classes}]})


def build(task, answers, task_count, gold=None, worker=None):
    worker = np.full(len(task), ANONYMOUS) if worker is None else worker
    return Responses(
        task=np.asarray(task, dtype=np.int32),
        worker=np.asarray(worker, dtype=np.int32),
        answers=np.asarray(answers, dtype=np.int16),
        gold=np.array([NO_GOLD] * task_count if gold is None else gold, dtype=np.int16),
        task_ids=[f"t{i}" for i in range(task_count)],
        worker_ids=[f"w{i}" for i in range(np.max(worker, initial=-1) + 1)],
    )


def written(scheme, *tasks, gold=None):
    """Tasks such as "10- 1.1": a word a response; a digit is an option, - a skip, . not asked."""
    codes = {"-": SKIP, ".": NOT_ASKED} | {str(digit): digit for digit in range(10)}
    rows = [(t, word) for t, task in enumerate(tasks) for word in task.split()]
    answers = np.array([[codes[c] for c in word] for _, word in rows])
    shape = (len(rows), len(scheme.microtasks))
    return build([t for t, _ in rows], answers.reshape(shape), len(tasks), gold)


def simulated(
    scheme, tasks, per_task, *, skip, accuracy, greedy=0.0, unasked=0.0, shares=None, seed=0
):
    """Responses and the true classes. `skip` is a rate, or one for each of a task's workers."""
    random = np.random.default_rng(seed)
    truth = random.choice(len(scheme.classes), tasks, p=shares)
    task, worker = np.divmod(np.arange(tasks * per_task), per_task)
    right, options = scheme.code[truth[task]], scheme.option_counts
    guesses = random.integers(options, size=right.shape)
    wrong = (right + random.integers(1, options, size=right.shape)) % options
    answers = np.where(random.random(right.shape) < accuracy, right, wrong)
    answers = np.where(right < 0, guesses, answers)
    answers[random.random(right.shape) < np.broadcast_to(skip, per_task)[worker, None]] = SKIP
    is_greedy = random.random(len(task)) < greedy
    answers[is_greedy] = guesses[is_greedy]
    answers[random.random(right.shape) < unasked] = NOT_ASKED
    return build(task, answers, tasks, worker=worker), truth


def papers_crowd(alpha, tasks=2000, per_task=15, seed=0):
    """Rates drawn afresh for each answer, from U(0, 1) and U(0.5, 1), act as their means do."""
    return simulated(bits(3), tasks, per_task, skip=0.5, accuracy=0.75, greedy=alpha, seed=seed)


HONEST_CROWDS = ("whole-task skips", "whole-task and single skips", "two heavy skippers")


def honest_crowd(name, tasks=2000, shares=None, seed=0):
    """Crowds of accuracy 0.8 on three microtasks, with nobody greedy, that look greedy."""
    skip = dict(zip(HONEST_CROWDS, ([0.0] * 7, [0.01] * 7, [0.6] * 2 + [0.02] * 7), strict=True))
    responses, truth = simulated(
        bits(3), tasks, len(skip[name]), skip=skip[name], accuracy=0.8, shares=shares, seed=seed
    )
    answers = responses.answers.copy()
    if name != "two heavy skippers":
        answers[np.random.default_rng([seed, 1]).random(len(answers)) < 0.05] = SKIP
    return replace(responses, answers=answers), truth


def real_crowd(name, collection="crowds"):
    """The scheme, the responses and the truth (NO_GOLD where unknown) of a shared crowd."""
    folder = shared_path(f"{collection}/{name}")
    scheme = parse_scheme(json.loads((folder / "scheme.json").read_text()))
    tasks, workers, rows = {}, {}, {}
    with (folder / "responses.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            task = tasks.setdefault(row.pop("task"), len(tasks))
            worker = workers.setdefault(row.pop("worker"), len(workers))
            answers = rows.setdefault((task, worker), [NOT_ASKED] * len(scheme.microtasks))
            given = {row["microtask"]: row["answer"]} if "microtask" in row else row
            for microtask, answer in given.items():
                i = scheme.microtask_positions[microtask]
                answers[i] = scheme.microtasks[i].encode(answer)
    truth = np.full(len(tasks), NO_GOLD)
    with (folder / "truth.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["task"] in tasks:
                truth[tasks[row["task"]]] = scheme.class_positions[row["label"]]
    task, worker = np.array(list(rows)).T
    responses = build(task, list(rows.values()), len(tasks), worker=worker)
    return scheme, replace(responses, task_ids=list(tasks), worker_ids=list(workers)), truth


def labels_of(scheme, responses, method="adaptive", **settings):
    return label_tasks(fit_crowd(scheme, responses, FitSettings(method, **settings)), responses)


def crowd_of(scheme, responses, method="adaptive", **settings):
    return describe_crowd(responses, fit_crowd(scheme, responses, FitSettings(method, **settings)))


def share_right(labels, truth):
    known = truth != NO_GOLD
    return float(np.mean(labels.label[known] == truth[known]))


def calibration_error(labels, truth):
    """The mean gap between confidence and being right, over ten bins of confidence."""
    scored = (truth != NO_GOLD) & (labels.label >= 0)
    confidence = labels.confidence[scored]
    gaps = confidence - (labels.label == truth)[scored]
    return np.abs(np.bincount(np.minimum(confidence * 10, 9).astype(int), gaps)).sum() / len(gaps)
