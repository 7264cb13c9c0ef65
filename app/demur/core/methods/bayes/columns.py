"""The fit of a scheme without classes: all of its columns, side by side.

Each column has an EM of its own. After every round they pool what they have seen of each worker, so
the cost grows with the number of columns, and not with the combinations of their options. Each
then goes on alone from its `head_start`. See docs/explanation/kinds-of-label.md.
"""

from dataclasses import replace

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.parts import asked, by_column, ruled_out
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes import size_limits
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.copies.groups import Group
from demur.core.methods.bayes.copies.search import find_groups
from demur.core.methods.bayes.fitting import fit_bayes
from demur.core.methods.bayes.head_start import ColumnEM, HeadStart
from demur.core.methods.bayes.unchosen import Bayes, Chosen
from demur.core.methods.bayes.worker_models.choice import estimator_for
from demur.core.methods.bayes.worker_models.effects import share

# Round numbers: when the columns stop pooling.
_TOLERANCE = 1e-3
_FEWEST_ROUNDS = 4
_MOST_ROUNDS = 40
# A round number that bounds memory.
_CELLS_PER_PART = 2**21
_UNDECIDED = -1


def fit_columns(scheme: Scheme, responses: Responses) -> list[Bayes]:
    """A model for each of `scheme.columns`."""
    alone = len(scheme.microtasks) == 1 and not scheme.microtasks[0].tick
    groups = find_groups(replace(responses, answers=asked(scheme, responses.answers)))
    chosen = list(map(Chosen.of, scheme.columns, by_column(scheme, responses)))
    starts = [None] if alone else _head_starts(scheme, responses, chosen, groups)
    branching, models = _branching(scheme), []
    labels = np.full(responses.gold.shape, _UNDECIDED, dtype=np.int16)
    for i, own in enumerate(by_column(scheme, responses)):
        applying = own
        if scheme.microtasks[i].when:
            # Those who took a branch by mistake were asked about something that is not there.
            applying = only_tasks(own, ~ruled_out(scheme, labels)[:, i] | (own.known != NO_GOLD))
        model = fit_bayes(chosen[i].scheme, chosen[i].narrow(applying), starts[i], groups)
        models.append(chosen[i].widen(model))
        if i in branching:
            parts = own.in_parts(max(_CELLS_PER_PART // scheme.columns[i].width, 1))
            best = np.concatenate([models[i].decide(part).scores.argmax(axis=1) for part in parts])
            crowds = np.where(own.answered, best, _UNDECIDED)
            labels[:, i] = np.where(own.known != NO_GOLD, own.known, crowds)
    return models


def _head_starts(
    scheme: Scheme, responses: Responses, chosen: list[Chosen], groups: tuple[Group, ...]
) -> list[HeadStart]:
    gold = np.full(responses.task_count, NO_GOLD, dtype=np.int16)
    blind = replace(responses, answers=asked(scheme, responses.answers), gold=gold, reviews=None)
    sample, known_workers, column = size_limits.training_sample(scheme, blind)
    applies, fits = ~ruled_out(scheme, _votes(scheme, sample)), []
    for i, one in enumerate(each.scheme for each in chosen):
        own = chosen[i].narrow(replace(sample, answers=sample.answers[:, i : i + 1]))
        given = np.bincount(own.task, own.answers[:, 0] >= 0, own.task_count)
        kept = applies[:, i] & (given >= 2)
        own, own_column = only_tasks(own, kept), column[kept[own.task]]
        answers = Answers.of(one, own, own_column, 1, known_workers.column_count, groups)
        biases = size_limits.affords_confusion(one, answers)
        estimator = estimator_for(one, answers, biases, shared=True)
        fits.append(ColumnEM(len(one.classes), own.gold, estimator, None))
        fits[i].start(starts_from_gold=False, trusted=None)

    cells = sum(len(em.gold) for em in fits)
    for rounds in range(1, _MOST_ROUNDS + 1):
        share(effect for em in fits for effect in em.estimator.effects)
        if sum(em.step() for em in fits) <= _TOLERANCE * cells and rounds >= _FEWEST_ROUNDS:
            break
    return [HeadStart(known_workers, em.estimator, np.exp(em.log_prior)) for em in fits]


def _branching(scheme: Scheme) -> set[int]:
    """The columns on which a branch depends."""
    conditions = (condition for part in scheme.parts.values() for condition in part.when)
    return {scheme.parts[id].cell(option)[0] for id, options in conditions for option in options}


def _votes(scheme: Scheme, responses: Responses) -> IntArray:
    """(T, N): on the branching columns, the option that has more than half of a task's answers."""
    labels = np.full((responses.task_count, len(scheme.microtasks)), _UNDECIDED, dtype=np.int16)
    for i in _branching(scheme):
        given = responses.answers[:, i] >= 0
        votes = np.zeros((responses.task_count, scheme.option_counts[i]), dtype=np.int32)
        np.add.at(votes, (responses.task[given], responses.answers[given, i]), 1)
        is_clear = 2 * votes.max(axis=1) > votes.sum(axis=1)
        labels[is_clear, i] = votes.argmax(axis=1)[is_clear]
    return labels
