"""Expectation-maximisation (EM) of the workers' parameters and the class prior."""

from copy import deepcopy

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray, inner
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Correlation
from demur.core.methods.bayes.class_priors import quantise, revised_shares, voted_shares
from demur.core.methods.bayes.truths import softmax
from demur.core.methods.bayes.worker_models.fallback import fall_back
from demur.core.methods.bayes.worker_models.interface import Estimator
from demur.core.methods.bayes.worker_models.unknown_workers import UnknownWorkersEstimator

# Round numbers: rounds at the start, rounds to forget hidden gold, and the cap on momentum.
_WARM_UP_ROUNDS = 3
_HELD_OUT_ROUNDS = 4
_MOST_MOMENTUM = 0.9


class EM:
    """A fit in progress, of M classes and T tasks."""

    def __init__(
        self,
        M: int,
        gold: IntArray,
        estimator: Estimator,
        unknown_workers: UnknownWorkersEstimator | None,
    ) -> None:
        self.gold, self.estimator, self.unknown_workers = gold, estimator, unknown_workers
        self._voted_shares: FloatArray = np.full(M, 1 / M)
        self.log_prior: FloatArray = np.zeros(M)
        """(M,): how common each class is, up to a constant."""
        self.scores: FloatArray = np.zeros((M, len(gold)))
        """(M, T): the log posterior before gold is clamped, up to a constant for each task."""
        self.posterior = clamp_gold(self.scores, gold)
        """(M, T), certain on gold tasks."""
        self.began_with_vote = True
        """Whether neither gold nor suspect workers gave a reason to doubt the crowd's vote."""

    def start(self, starts_from_gold: bool, trusted: Answers | None) -> None:
        """Initialise from the vote, after weighing workers by gold or by the `trusted` answers."""
        self.began_with_vote = not starts_from_gold and trusted is None
        if starts_from_gold:
            self._warm_up(from_vote=False)
        if trusted is not None:
            model = self.estimator.model
            vote = softmax(model.truths.class_scores(model.evidence(trusted)))
            self.posterior = clamp_gold(vote, self.gold)
            self._warm_up(from_vote=False)
            for _ in range(_WARM_UP_ROUNDS):
                self._update_workers()
                self._expect()
        else:
            self._expect()
        # Gold tasks are chosen, not drawn, so they say nothing of how common a class is.
        self._voted_shares = voted_shares(self.scores.compress(self.gold == NO_GOLD, axis=1))
        self.log_prior = np.log(self._voted_shares)
        self.posterior = clamp_gold(softmax(self.scores + self.log_prior[:, None]), self.gold)
        self._warm_up(from_vote=True)

    def converge(self, tolerance: float, most_rounds: int) -> bool:
        """Go on until a round moves a task's probabilities by less than `tolerance` on average."""
        self._expect()
        scores, posterior, last_move, streak = self.scores, self.posterior, None, 0
        for _ in range(most_rounds):
            self._update_workers()
            self._update_class_prior()
            self._expect()
            move, posterior = self.posterior - posterior, self.posterior
            if np.abs(move).sum() <= tolerance * len(self.gold):
                return True
            # EM is slow on a flat likelihood, so add Nesterov momentum while its direction holds.
            streak = streak + 1 if last_move is not None and inner(move, last_move) > 0 else 0
            if streak:
                momentum = min(streak / (streak + 3), _MOST_MOMENTUM)
                ahead = self.scores + momentum * (self.scores - scores)
                self.posterior = clamp_gold(softmax(ahead), self.gold)
            scores, last_move = self.scores, move
        return False

    def correlation(self) -> Correlation:
        return self.estimator.correlation(self._chances())

    def scores_without_gold(self, hidden: BoolArray, fallback: float) -> FloatArray:
        """The scores of the (T,) `hidden` gold tasks, from a fit that has forgotten their class."""
        # The answers are large and never change, so the copy shares them.
        held_out = deepcopy(self, {id(self.estimator.answers): self.estimator.answers})
        held_out.gold = np.where(hidden, NO_GOLD, self.gold)
        held_out.converge(0.0, _HELD_OUT_ROUNDS)
        if fallback:
            fall_back(held_out.estimator, fallback)
            held_out._expect()
        return held_out.scores[:, hidden]

    def _warm_up(self, from_vote: bool) -> None:
        chances = self._chances()
        for _ in range(_WARM_UP_ROUNDS):
            self.estimator.maximise(chances, from_vote)

    def _expect(self) -> None:
        self.scores = self.estimator.model.truths.class_scores(self.estimator.expect())
        self.scores += self.log_prior[:, None]
        if self.unknown_workers:
            self.scores += self.unknown_workers.expect()
        self.posterior = clamp_gold(softmax(self.scores), self.gold)

    def _update_workers(self) -> None:
        self.estimator.maximise(self._chances(), from_vote=False)
        if self.unknown_workers:
            self.unknown_workers.maximise(self.posterior)

    def _update_class_prior(self) -> None:
        counts = self.posterior.sum(axis=1) - self.posterior[:, self.gold != NO_GOLD].sum(axis=1)
        self.log_prior = np.log(revised_shares(self._voted_shares, counts))

    def _chances(self) -> FloatArray:
        return self.estimator.model.truths.row_chances(self.posterior)


def clamp_gold(posterior: FloatArray, gold: IntArray) -> FloatArray:
    """The (M, T) posterior with gold tasks made certain."""
    rounded, tasks = quantise(posterior), np.flatnonzero(gold != NO_GOLD)
    rounded[:, tasks] = 0
    rounded[gold[tasks], tasks] = 1
    return rounded
