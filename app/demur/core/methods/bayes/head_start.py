"""One column's fit: beside the other columns, and then alone with its gold and reviews."""

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.em import EM
from demur.core.methods.bayes.initialisation import starts_from_gold
from demur.core.methods.bayes.worker_models.interface import Estimator
from demur.core.methods.bayes.worker_models.known_workers import KnownWorkers
from demur.core.methods.bayes.worker_models.ticks import TicksEstimator

# Jeffreys' prior on a yes/no column's shares. More made rare tags common on simulated crowds.
_PRIOR_TASKS = 0.5


class ColumnEM(EM):
    def resume(self, shares: FloatArray) -> None:
        """In place of `start`, for an estimator that has been fitted before."""
        self._voted_shares, self.log_prior = shares, np.log(shares)
        self._expect()

    def step(self) -> float:
        """Make one round, and return how far it moved the tasks' probabilities in all."""
        before = self.posterior
        self._update_workers()
        if isinstance(self.estimator, TicksEstimator):
            # Where ticks are missed the vote has too few, so the shares cannot be tied to it.
            counts = self.posterior.sum(axis=1) + _PRIOR_TASKS
            self.log_prior = np.log(counts / counts.sum())
        else:
            self._update_class_prior()
        self._expect()
        return float(np.abs(self.posterior - before).sum())


@dataclass(frozen=True, eq=False)
class HeadStart:
    """Where the fit of all columns left one of them. It has seen no gold and no review."""

    known_workers: KnownWorkers
    estimator: Estimator
    shares: FloatArray
    """(M,)"""

    def workers(self, responses: Responses) -> tuple[KnownWorkers, IntArray]:
        """As `KnownWorkers.select`, but those that all columns have in common."""
        columns, place = self.known_workers.look_up(responses)
        return self.known_workers, columns[place]

    def resume(self, scheme: Scheme, responses: Responses, answers: Answers) -> EM | None:
        """The fit to go on with, or None if gold shows that the crowd has misled it."""
        em = ColumnEM(len(scheme.classes), responses.gold, self.estimator.on(answers), None)
        em.resume(self.shares)
        if starts_from_gold(scheme, responses):
            gold = responses.gold != NO_GOLD
            right = em.scores.argmax(axis=0)[gold] == responses.gold[gold]
            if right.mean() <= 1 / len(scheme.classes):
                return None
        return em
