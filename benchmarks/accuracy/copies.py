"""Public crowds, to which ten simulated copies of one poor worker are added."""

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.accuracy.real_crowds import WITHOUT_SKIPS, load, verdicts
from benchmarks.accuracy.scoring import by_demur, judge
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes.unchosen import fit_chosen
from tests.support.workers import with_copies

CHANGED = {"exact": 0.0, "near": 0.1}
"""The share of its answers that a copy changes."""
LOOSE = (0.2, 0.3)
BUSIEST, POOREST = 10, 3


def poor_workers(responses, truth):
    """The least accurate of the busiest workers, since theirs are the copies that do harm."""
    known = truth[responses.task] != NO_GOLD
    right = responses.answers[:, 0] == truth[responses.task]
    counts, hits = (np.bincount(responses.worker, each) for each in (known, known & right))
    busiest = np.argsort(-counts, kind="stable")[:BUSIEST]
    return busiest[np.argsort((hits / counts.clip(1))[busiest], kind="stable")[:POOREST]]


def figures(name, worker, changed):
    """What the copies cost the vote and `bayes`, and the most of them that one group holds."""
    scheme, responses, truth = load(name)
    copied = with_copies(scheme, responses, worker, changed=changed)
    model = fit_chosen(scheme, copied)
    decision = model.decide(copied)
    bayes = judge(decision.scores, decision.probabilities, copied, truth)
    vote = by_demur(scheme, copied, truth, "majority")
    return [
        verdicts(name, "majority").accuracy - vote.accuracy,
        verdicts(name, "bayes").accuracy - bayes.accuracy,
        max((len({*copied.worker_ids[-10:]} & {*g.workers}) for g in model.groups), default=0),
    ]


def all_figures(changes):
    """By set, by poor worker and by share of changed answers."""
    return np.array(
        [
            [
                [figures(name, worker, changed) for changed in changes]
                for worker in poor_workers(*load(name)[1:])
            ]
            for name in WITHOUT_SKIPS
        ]
    )


def report_loose():
    """Copies that change so much that they often go unnoticed. These have no target."""
    by_set = all_figures(LOOSE).mean(axis=1)
    vote, bayes, named = by_set.mean(axis=0).T
    rows = zip(LOOSE, vote, bayes, by_set[..., 1].max(axis=0), named, strict=True)
    header = ["answers changed", "cost to majority", "cost to bayes", "on the worst set", "named"]
    table("Ten loose copies, over the ten sets", header, rows)
    return True


def report():
    found = all_figures(CHANGED.values())
    means = found.mean(axis=1).reshape(len(found), -1)
    measures = "cost to majority", "cost to bayes", "copies named"
    header = ["set", *(f"{kind}: {measure}" for kind in CHANGED for measure in measures)]
    rows = [[name, *row] for name, row in zip(WITHOUT_SKIPS, means.tolist(), strict=True)]
    table("Ten copies of a poor worker", header, [*rows, ["mean", *means.mean(axis=0).tolist()]])
    print(f"- Greatest cost to bayes of any one group: {found[..., 1].max():.3f}")
    return at_most("Greatest mean cost on a set", means[:, 1::3].max(), 0.01) & at_least(
        "Fewest of the ten that are named as one group", found[..., 2].min(), 6
    )
