"""Every method on the same responses: where they disagree, and how each does on unseen gold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import bdtr

from demur.core.arrays import BoolArray, IntArray
from demur.core.checking.intervals import SIGNIFICANCE, clopper_pearson
from demur.core.data.parts import by_column
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import GOLD, NO_LABEL, REVIEWED, Labels, label_tasks
from demur.core.fitting.naming import label_texts
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings

# A conventional choice, and a round number of disputes for one page.
FOLDS = 5
DISPUTES_KEPT = 25


@dataclass(frozen=True)
class MethodScore:
    differs: dict[str, int]
    """From each method: on how many tasks, gold aside."""
    right: int
    """Gold tasks labelled rightly while their gold was hidden. Every known part must be right."""
    interval: tuple[float, float] | None
    """A 95% Clopper-Pearson interval for the share of them."""
    beats: tuple[str, ...]
    """The methods that it outscores on gold by more than luck would."""


@dataclass(frozen=True)
class Dispute:
    task: str
    labels: dict[str, str]
    """By method."""


@dataclass(frozen=True)
class Comparison:
    tasks: int
    """Those with a definitive answer, gold and reviewed ones aside."""
    gold: int
    """Gold tasks with a definitive answer."""
    disputed: int
    scores: dict[str, MethodScore]
    """By method. A stored comparison may lack a method that has been added since."""
    disputes: tuple[Dispute, ...]
    """At most DISPUTES_KEPT, those that divide the methods most first."""


def compare_methods(scheme: Scheme, responses: Responses, settings: FitSettings) -> Comparison:
    """Label the tasks by every method, each with the rest of `settings`, and compare them."""
    answered, truth = _answered(scheme, responses), _as_table(responses.gold)
    scored = (truth != NO_GOLD) & answered
    gold = np.flatnonzero(scored.any(axis=1))
    by_method = [replace(settings, method=method) for method in METHODS]

    labels = [label_tasks(fit_crowd(scheme, responses, s), responses) for s in by_method]
    held_out = np.array([_held_out(scheme, responses, s, gold) for s in by_method])
    right = (held_out == truth[gold]).all(axis=2, where=scored[gold])
    compared = responses.answered & ~np.isin(labels[0].status, (GOLD, REVIEWED))
    codes = [_codes(each) for each in labels]
    differs = np.array([[(a != b).any(axis=1) & compared for b in codes] for a in codes])
    disagreements = differs.sum(axis=(0, 1), dtype=np.int16)
    disputed = np.flatnonzero(disagreements)
    worst = disputed[np.argsort(-disagreements[disputed], kind="stable")[:DISPUTES_KEPT]]
    texts = zip(*(label_texts(scheme, each, worst) for each in labels), strict=True)
    return Comparison(
        tasks=int(np.count_nonzero(compared)),
        gold=len(gold),
        disputed=len(disputed),
        scores={method: _score(i, differs[i], right) for i, method in enumerate(METHODS)},
        disputes=tuple(
            Dispute(responses.task_ids[t], _by_method([text or "" for text in row]))
            for t, row in zip(worst.tolist(), texts, strict=True)
        ),
    )


def _as_table(codes: IntArray) -> IntArray:
    """(T, n): a task's class is a table of one column, so that both kinds of scheme read alike."""
    return codes if codes.ndim == 2 else codes[:, None]


def _codes(labels: Labels) -> IntArray:
    return _as_table((labels.columns or labels).label)


def _answered(scheme: Scheme, responses: Responses) -> BoolArray:
    """(T, n): where there is a definitive answer."""
    columns = by_column(scheme, responses) if scheme.per_microtask else [responses]
    return np.column_stack([column.answered for column in columns])


def _by_method(values: list[Any]) -> dict[str, Any]:
    return dict(zip(METHODS, values, strict=True))


def _held_out(
    scheme: Scheme, responses: Responses, settings: FitSettings, gold: IntArray
) -> IntArray:
    """A label for each of these gold tasks, from a fit that was not told its fold's classes."""
    truth = _as_table(responses.gold)
    label = np.full_like(truth, NO_LABEL)
    # Folds are stratified by class, so that every fit still sees gold of each class.
    by_class = gold[np.lexsort(truth[gold].T[::-1])]
    for fold in range(min(FOLDS, len(gold))):
        hidden = np.zeros(responses.task_count, dtype=bool)
        hidden[by_class[fold::FOLDS]] = True
        blind = replace(responses, gold=responses.gold.copy())
        blind.gold[hidden] = NO_GOLD
        fit = fit_crowd(scheme, blind, settings)
        label[hidden] = _codes(label_tasks(fit, only_tasks(blind, hidden)))
    return label[gold]


def _score(i: int, differs: BoolArray, right: BoolArray) -> MethodScore:
    k, n = int(right[i].sum()), right.shape[1]
    return MethodScore(
        differs=_by_method(differs.sum(axis=1).tolist()),
        right=k,
        interval=clopper_pearson(k, n) if n else None,
        beats=tuple(m for m, other in zip(METHODS, right, strict=True) if _beats(right[i], other)),
    )


def _beats(one: BoolArray, other: BoolArray) -> bool:
    """McNemar's exact test, on the gold tasks that only one of the two gets right."""
    wins, losses = int((one & ~other).sum()), int((other & ~one).sum())
    return wins > losses and bool(2 * bdtr(losses, wins + losses, 0.5) < SIGNIFICANCE)
