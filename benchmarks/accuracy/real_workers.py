"""Real workers' estimated accuracy, and the flags on them, beside what the truth says of them."""

from dataclasses import replace

import numpy as np

from benchmarks.accuracy.hard_crowds import FOLDER, HARD
from benchmarks.accuracy.printing import table
from benchmarks.accuracy.real_crowds import WITH_SKIPS, WITHOUT_SKIPS, load
from demur.core.data.responses import NO_GOLD
from demur.core.quality import assess
from demur.core.quality.matches import count_matches, known_classes
from tests.support.crowds import labels_of
from tests.support.shared import CHECKOUT
from tests.support.workers import with_gold

# A worker is clearly better than guessing at a one-sided level of 1%, with this Cohen's kappa.
CLEAR_EXCESS, CLEAR_KAPPA = 2.33, 0.1
MOST_MISTAKES = 400
FEWEST_PLANTED_ANSWERS = 20


def figures(name):
    scheme, responses, truth = load(name)
    known = responses.rows(truth[responses.task] != NO_GOLD)
    right = known.answers[:, 0] == scheme.code[truth[known.task], 0]
    marked = np.bincount(known.worker, right) / np.maximum(np.bincount(known.worker), 1)
    judged = [w for w in assess(scheme, responses).workers if w.enough_evidence]
    marked = marked[[responses.worker_ids.index(w.worker) for w in judged]]
    accuracy, low, high = np.array([(w.accuracy, *w.accuracy_interval) for w in judged]).T
    covered = (low <= marked) & (marked <= high)
    return np.mean(accuracy - marked), np.mean(np.abs(accuracy - marked)), covered.mean()


def flagged(scheme, responses):
    """(J,)"""
    names = {w.worker for w in assess(scheme, responses).workers if w.likely_greedy}
    return np.array([name in names for name in responses.worker_ids])


def better_than_guessing(scheme, responses, truth):
    """(J,): by the truth, beside the same answers shuffled among the worker's tasks."""
    marked = responses.rows(truth[responses.task] != NO_GOLD)
    reference = known_classes(scheme, marked, truth)
    found = count_matches(marked, marked.worker, len(marked.worker_ids), reference)
    answers, right, by_guessing, _ = np.array([matches.overall for matches in found]).T
    clear = np.array([matches.excess > CLEAR_EXCESS for matches in found])
    return clear & (right - by_guessing >= CLEAR_KAPPA * (answers - by_guessing))


def flags(scheme, responses, truth):
    """For each choice of gold: the workers flagged, and those of them who do not guess."""
    known = np.random.default_rng(0).permutation(np.flatnonzero(truth != NO_GOLD))
    wrong = known[labels_of(scheme, responses, "bayes").label[known] != truth[known]]
    better = better_than_guessing(scheme, responses, truth)
    golds = known[:0], known[: len(known) // 5], wrong[:MOST_MISTAKES]
    marks = [flagged(scheme, with_gold(responses, truth, gold)) for gold in golds]
    return [(len(mark), mark.sum(), (mark & better).sum()) for mark in marks]


def planted(scheme, responses, _truth):
    """A tenth of the busier workers are made greedy. How many are there, and how many flagged?"""
    random, answers = np.random.default_rng(0), responses.answers.copy()
    busy = np.flatnonzero(
        np.bincount(responses.worker, responses.lengths) >= FEWEST_PLANTED_ANSWERS
    )
    chosen = random.permutation(busy)[: len(busy) // 10]
    for n, worker in enumerate(chosen):
        # Half of them toss coins, and half repeat one response.
        rows = responses.worker == worker
        shape = (rows.sum() if n % 2 else 1, answers.shape[1])
        answers[rows] = random.integers(scheme.option_counts, size=shape)
    return len(chosen), flagged(scheme, replace(responses, answers=answers))[chosen].sum()


def report_flags():
    sets = [load(name) for name in (*WITHOUT_SKIPS, *WITH_SKIPS)]
    if (CHECKOUT.parent / "shared" / FOLDER).exists():
        sets += [load(name, FOLDER) for name in HARD]
    counts = np.sum([flags(*each) for each in sets], axis=0).tolist()
    golds = "none", "a random fifth of the tasks", f"only mistakes, at most {MOST_MISTAKES} a set"
    header = ["gold", "workers", "flagged", "of those, clearly better than guessing"]
    rows = [[gold, *(f"{n:,}" for n in row)] for gold, row in zip(golds, counts, strict=True)]
    table(f"Flags on the workers of {len(sets)} sets", header, rows)
    made, found = np.sum([planted(*each) for each in sets], axis=0)
    print(f"- Simulated greedy workers put into these sets: {found} of {made} flagged")
    return True


def report():
    rows = np.array([figures(name) for name in WITHOUT_SKIPS])
    header = ["over the ten sets", "bias", "mean error", "inside the 95% interval"]
    summaries = {"mean": rows.mean(axis=0), "lowest": rows.min(axis=0), "highest": rows.max(axis=0)}
    table("Workers' accuracy", header, [[name, *row] for name, row in summaries.items()])
    return True
