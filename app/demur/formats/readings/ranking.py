"""Which readings are worth offering, in what order, and which can unseat one that names settle.

The numbers here are judgements, tried on simulated tables.
"""

from collections.abc import Iterable
from math import prod
from typing import NamedTuple

import numpy as np

from demur.formats import names
from demur.formats.raw import Layout, Role
from demur.formats.readings.agreement import CLEAR, worker_evidence
from demur.formats.readings.sign import Sign
from demur.formats.readings.signs import signs_in
from demur.formats.readings.trial import Trial
from demur.formats.tables.column_stats import FEW_OPTIONS, is_yes_no
from demur.formats.tables.grid import DERIVED, is_named_as_votes

_LEAST_Z = 1.5  # Four tasks with three answers each can show this much agreement.


class Candidate(NamedTuple):
    trial: Trial
    layout: Layout
    signs: list[Sign]
    """Only mild ones."""
    merit: float


def judged(trial: Trial) -> Candidate | None:
    """None unless its answers agree, and it shows no grave sign."""
    best, sizes = trial.best, trial.loaded.responses.per_task
    options = trial.loaded.scheme.microtasks[0].options
    # A list that holds a word twice is no set of ticks, however poorly its votes agree. But lists
    # of numbers that are all as long may count the votes for each class.
    is_votes = trial.options.votes and best.disputes < best.pairs and len(options) <= FEW_OPTIONS
    is_votes = is_votes and (bool(np.ptp(sizes)) or not options[0].isdigit())
    renames_task = not best.varies and len(options) >= max(3, 0.75 * len(sizes))
    if not trial.layout or renames_task or not (is_votes or _agrees(trial)):
        return None
    if trial.layout.shape == "by-task" and len(sizes) < 3:
        return None
    signs = [sign for sign in signs_in(trial) if sign.kind != "chance"]
    if not all(sign.is_mild for sign in signs):
        return None
    return Candidate(trial, trial.layout, signs, _merit(trial, trial.layout) / (1 + bool(signs)))


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first. Each crowd comes once, and with its workers if any reading names them."""
    best: dict[tuple[object, ...], Candidate] = {}
    for each in sorted(candidates, key=lambda each: -each.merit):
        best.setdefault(outcome(each.trial), each)
    named = {key[1:] for key in best if key[0]}
    return [each for key, each in best.items() if key[0] or key[1:] not in named]


def outcome(trial: Trial) -> tuple[object, ...]:
    """What two readings share if they give the same crowd. It starts with the workers."""
    report, classes = trial.loaded.input, trial.loaded.scheme.classes
    kappas = tuple(round(each.kappa, 9) for each in trial.agreements)
    return report.workers, report.tasks, report.responses, kappas, classes[:3]


def is_rival(other: Candidate, guess: Trial, layout: Layout, signs: list[Sign]) -> bool:
    """Whether a reading is free of the guess's signs, and changes only what they cast doubt on."""
    trial, kinds = other.trial, {sign.kind for sign in signs}
    if kinds <= {sign.kind for sign in other.signs}:
        return False
    if (layout.shape, other.layout.shape) == ("by-worker", "by-task") and not layout.guessed:
        return False
    if other.layout.shape == layout.shape and not (trial.options.votes or trial.options.counts):
        own, before = trial.loaded.input, guess.loaded.input
        is_swapped = not {*layout.worker}.isdisjoint(other.layout.task)
        changed: dict[Role, bool] = {
            "task": own.tasks != before.tasks,
            "worker": bool(layout.worker) and own.workers != before.workers,
            "answers": trial.questions != guess.questions,
        }
        doubted = {role for sign in signs for role in sign.roles} | layout.guessed
        # Without workers, any column that sorts rows into a few kinds would pass for the task.
        if (
            (not own.workers and own.tasks**2 < own.responses)
            or (is_swapped and "worker" not in layout.guessed)
            or any(is_changed and role not in doubted for role, is_changed in changed.items())
        ):
            return False
    words = [
        {w for m in each.loaded.scheme.microtasks for w in m.options} for each in (guess, trial)
    ]
    if "repeats" in kinds or trial.options.votes or ("fixed" in kinds and words[0] == words[1]):
        return True
    # Among many readings, one may agree a little by luck.
    return trial.best.varies and trial.best.z >= CLEAR + (kinds == {"chance"})


def _agrees(trial: Trial) -> bool:
    """Among many readings some agree a little by luck, so slight agreement needs plain workers."""
    best, rows = trial.best, trial.rows
    is_plain = best.kappa > 0.3 or worker_evidence(rows.task, rows.worker + 1) > 0.9
    return best.z >= (_LEAST_Z if is_plain else CLEAR + 1)


def _merit(trial: Trial, layout: Layout) -> float:
    """How clearly the answers agree, weighed by how usual such a reading is."""
    report, responses, options = trial.loaded.input, trial.loaded.responses, trial.options
    questions, is_by_worker = trial.questions, layout.shape == "by-worker"
    # Any column with a few values, such as the known class, makes a few tasks that agree well.
    merit = max(trial.best.strength, 0.02) * (1 - report.tasks**-0.5)
    merit *= np.count_nonzero(responses.per_task[responses.task] > 1) / len(trial.rows.task)
    if report.workers and not layout.is_grid:
        merit *= 0.3 + 2 * worker_evidence(trial.rows.task, trial.rows.worker + 1)

    def is_named(columns: list[str], usual: tuple[str, ...]) -> bool:
        return any(names.key(name) in usual for name in columns)

    factors = (
        (2.0, options.votes or options.one_hot),
        (1.5, is_named(layout.task, names.TASK)),
        (1.4, is_named(layout.worker, names.WORKER)),
        (1.3, is_named(questions, names.ANSWER) or (is_by_worker and is_named_as_votes(questions))),
        (1.2, all(is_yes_no(layout.table, name) for name in questions)),
        (1.1, not layout.is_grid and len(questions) > 1),
        (0.7, len(layout.task) > 1),
        (0.6, is_by_worker and len(questions) == 2),
        (0.45, len(layout.task) > 1 and any(is_yes_no(layout.table, n) for n in layout.task)),
        (0.4, not (report.workers or options.votes or options.counts)),
        (0.35, is_named(layout.task, names.WORKER)),
        (0.25, any(names.has_word(name, DERIVED) for name in questions)),
    )
    return float(merit * prod(factor for factor, applies in factors if applies))
