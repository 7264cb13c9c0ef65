"""Classes that nobody chose. The fit leaves them out, so that declaring one changes nothing.

This is for one question whose options are the classes. Grades stay, since they set the distances.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses, no_gold
from demur.core.data.scheme import NOT_ASKED, Scheme
from demur.core.fitting.model import Decision
from demur.core.methods.bayes.copies.groups import Group
from demur.core.methods.bayes.fitting import fit_bayes
from demur.core.methods.bayes.model import BayesModel

# The score of a class that was left out, below the task's lowest, and its chance.
_FAR_BELOW = 30.0
_NEXT_TO_NONE = 1e-12


@dataclass(frozen=True, eq=False)
class Chosen:
    """The classes of `whole` that an answer, an expert or a model's best guess has named."""

    whole: Scheme
    classes: BoolArray
    """(M,)"""

    @classmethod
    def of(cls, scheme: Scheme, responses: Responses) -> Chosen:
        M, microtask = len(scheme.classes), scheme.microtasks[0]
        is_direct = scheme.width == 2 * M and sorted(microtask.right) == list(range(M))
        if M == 2 or not is_direct or microtask.ordered:
            return cls(scheme, np.ones(M, dtype=bool))
        named = np.bincount(responses.answers[:, 0].clip(-1) + 1, minlength=M + 1)[1:] > 0
        named = named[scheme.code[:, 0]]
        for known in (responses.gold, responses.known):
            named[known[known >= 0]] = True
        if responses.predictions:
            named[responses.predictions.chances.argmax(axis=1)] = True
        return cls(scheme, named | (named.sum() < 2))

    @cached_property
    def scheme(self) -> Scheme:
        """Without the other classes and their options."""
        if self.classes.all():
            return self.whole
        [microtask] = self.whole.microtasks
        options = tuple(np.array(microtask.options, dtype=object)[self._options])
        right = _renumbered(self.whole.code[self.classes, 0], self._options).tolist()
        classes = tuple(np.array(self.whole.classes, dtype=object)[self.classes])
        return Scheme(classes, (replace(microtask, options=options, right=tuple(right)),))

    def narrow(self, responses: Responses) -> Responses:
        """The same responses under `scheme`."""
        if self.classes.all():
            return responses
        reviews, predictions = responses.reviews, responses.predictions
        if reviews:
            reviews = replace(reviews, verdict=_renumbered(reviews.verdict, self.classes))
        if predictions:
            chances = predictions.chances[:, self.classes] + _NEXT_TO_NONE
            predictions = replace(predictions, chances=chances / chances.sum(1, keepdims=True))
        return replace(
            responses,
            answers=_renumbered(responses.answers, self._options, NOT_ASKED),
            gold=_renumbered(responses.gold, self.classes),
            reviews=reviews,
            predictions=predictions,
        )

    def widen(self, model: BayesModel) -> BayesModel | Narrowed:
        """From a model of `scheme`, one of `whole`."""
        return model if self.classes.all() else Narrowed(self, model)

    def outside(self, responses: Responses) -> BoolArray:
        """(T,): the tasks where an answer or a model's best guess names another class."""
        found, given = np.zeros(responses.task_count, dtype=bool), responses.answers[:, 0]
        found[responses.task[(given >= 0) & ~self._options[given.clip(0)]]] = True
        if predictions := responses.predictions:
            found[predictions.task[~self.classes[predictions.chances.argmax(axis=1)]]] = True
        return found

    @cached_property
    def _options(self) -> BoolArray:
        return self.classes[np.argsort(self.whole.code[:, 0])]


@dataclass(frozen=True, eq=False)
class Narrowed:
    """Acts as a `BayesModel`. Until the next fit, a task that names a new class gets a vote."""

    chosen: Chosen
    model: BayesModel

    @property
    def scheme(self) -> Scheme:
        return self.chosen.whole

    @property
    def groups(self) -> tuple[Group, ...]:
        return self.model.groups

    @property
    def converged(self) -> bool:
        return self.model.converged

    @property
    def errs_together(self) -> bool:
        return self.model.errs_together

    @property
    def model_weights(self) -> dict[str, float]:
        return self.model.model_weights

    def decide(self, responses: Responses) -> Decision:
        found = self.model.decide(self.chosen.narrow(responses))
        scores = self._wide(found.scores.T, found.scores.min(axis=1) - _FAR_BELOW).T
        chances = self._wide(found.probabilities.T, _NEXT_TO_NONE).T
        if (new := self.chosen.outside(responses)).any():
            vote = self._vote.decide(responses)
            scores[new], chances[new] = vote.scores[new], vote.probabilities[new]
        return Decision(scores, chances, found.strategy)

    def log_posterior(self, responses: Responses) -> FloatArray:
        found = self.model.log_posterior(self.chosen.narrow(responses))
        scores = self._wide(found, found.min(axis=0) - _FAR_BELOW)
        if (new := self.chosen.outside(responses)).any():
            scores[:, new] = self._vote.log_posterior(responses)[:, new]
        return scores

    def weigh(self, responses: Responses) -> FloatArray:
        weights = self.model.weigh(self.chosen.narrow(responses))
        if (new := self.chosen.outside(responses)[responses.task]).any():
            weights[new] = self._vote.weigh(responses)[new]
        return weights

    def temperatures(self, responses: Responses) -> FloatArray:
        return self.model.temperatures(responses)

    def state(self) -> Arrays:
        return {**self.model.state(), "chosen": self.chosen.classes}

    def _wide(self, table: FloatArray, rest: FloatArray | float) -> FloatArray:
        wide = np.full((len(self.scheme.classes), table.shape[1]), rest)
        wide[self.chosen.classes] = table
        return wide

    @cached_property
    def _vote(self) -> BayesModel:
        """A model that has seen nothing, and so weighs all workers alike."""
        none, answers = np.zeros(0, dtype=np.intp), np.zeros((0, 1), dtype=np.int16)
        nothing = Responses(none, none, answers, no_gold(self.scheme, 0), (), ())
        return replace(fit_bayes(self.scheme, nothing), groups=self.groups)


Bayes = BayesModel | Narrowed
"""Any model that the method gives for a scheme with classes."""


def fit_chosen(scheme: Scheme, responses: Responses) -> Bayes:
    chosen = Chosen.of(scheme, responses)
    return chosen.widen(fit_bayes(chosen.scheme, chosen.narrow(responses)))


def restore_chosen(scheme: Scheme, state: Arrays) -> Bayes:
    chosen = Chosen(scheme, state.get("chosen", np.ones(len(scheme.classes), dtype=bool)))
    return chosen.widen(BayesModel.restore(chosen.scheme, state))


def _renumbered(codes: IntArray, kept: BoolArray, missing: int = -1) -> IntArray:
    """Positions among those that are `kept`. Negative codes stay as they are."""
    new = np.where(kept, kept.cumsum() - 1, missing).astype(codes.dtype)
    return np.where(codes >= 0, new[codes.clip(0)], codes)
