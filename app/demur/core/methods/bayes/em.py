"""Expectation-maximisation of the crowd."""

from __future__ import annotations

from copy import deepcopy

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray, inner
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.class_priors import on_grid, revised_shares, voted_shares
from demur.core.methods.bayes.correlation import Correlation
from demur.core.methods.bayes.truths import softmax
from demur.core.methods.bayes.unknown_workers import StrangersLearner
from demur.core.methods.bayes.worker_models.interface import Learner

_FIRST_ROUNDS = 3
_BLIND_ROUNDS = 4
_MOST_MOMENTUM = 0.9


class Estimation:
    """A fit in progress, of M classes and T tasks."""

    def __init__(
        self, M: int, gold: IntArray, learner: Learner, strangers: StrangersLearner | None
    ) -> None:
        self.gold, self.learner, self.strangers = gold, learner, strangers
        self._voted_shares: FloatArray = np.full(M, 1 / M)
        self.log_prior: FloatArray = np.zeros(M)
        """(M,): how common each class is, up to a constant."""
        self.scores: FloatArray = np.zeros((M, len(gold)))
        """(M, T): the log posterior, blind to gold, up to a constant for each task."""
        self.posterior = anchored(self.scores, gold)
        """(M, T), certain on gold tasks."""
        self.began_with_vote = True
        """Whether neither gold nor suspect workers gave a reason to doubt the crowd's vote."""

    def start(self, gold_leads: bool, trusted: Answers | None) -> None:
        """Learn from the vote, which gold and the `trusted` answers may first weigh."""
        self.began_with_vote = not gold_leads and trusted is None
        if gold_leads:
            self._teach(from_vote=False)
        if trusted is not None:
            view = self.learner.view
            vote = softmax(view.truths.scores(view.evidence(trusted)))
            self.posterior = anchored(vote, self.gold)
            self._teach(from_vote=False)
            for _ in range(_FIRST_ROUNDS):
                self._improve_workers()
                self._expect()
        else:
            self._expect()
        # Gold tasks are chosen, not drawn, so they say nothing of how common a class is.
        self._voted_shares = voted_shares(self.scores.compress(self.gold == NO_GOLD, axis=1))
        self.log_prior = np.log(self._voted_shares)
        self.posterior = anchored(softmax(self.scores + self.log_prior[:, None]), self.gold)
        self._teach(from_vote=True)

    def settle(self, tolerance: float, most_rounds: int) -> bool:
        """Go on until a round moves a task's probabilities by less than `tolerance` on average."""
        self._expect()
        scores, posterior, last_move, streak = self.scores, self.posterior, None, 0
        for _ in range(most_rounds):
            self._improve_workers()
            self._improve_classes()
            self._expect()
            move, posterior = self.posterior - posterior, self.posterior
            if np.abs(move).sum() <= tolerance * len(self.gold):
                return True
            # EM creeps along ridges. While it keeps one direction, look ahead, as Nesterov does.
            streak = streak + 1 if last_move is not None and inner(move, last_move) > 0 else 0
            if streak:
                momentum = min(streak / (streak + 3), _MOST_MOMENTUM)
                ahead = self.scores + momentum * (self.scores - scores)
                self.posterior = anchored(softmax(ahead), self.gold)
            scores, last_move = self.scores, move
        return False

    def correlation(self) -> Correlation:
        return self.learner.correlation(self._chances())

    def scores_without_gold(self, hidden: BoolArray) -> FloatArray:
        """The scores of the (T,) `hidden` gold tasks, from a fit that has forgotten their class."""
        blind = deepcopy(self, {id(self.learner.answers): self.learner.answers})
        blind.gold = np.where(hidden, NO_GOLD, self.gold)
        blind.settle(0.0, _BLIND_ROUNDS)
        return blind.scores[:, hidden]

    def _teach(self, from_vote: bool) -> None:
        chances = self._chances()
        for _ in range(_FIRST_ROUNDS):
            self.learner.maximise(chances, from_vote)

    def _expect(self) -> None:
        self.scores = self.learner.view.truths.scores(self.learner.expect())
        self.scores += self.log_prior[:, None]
        if self.strangers:
            self.scores += self.strangers.expect()
        self.posterior = anchored(softmax(self.scores), self.gold)

    def _improve_workers(self) -> None:
        self.learner.maximise(self._chances(), from_vote=False)
        if self.strangers:
            self.strangers.maximise(self.posterior)

    def _improve_classes(self) -> None:
        counts = self.posterior.sum(axis=1) - self.posterior[:, self.gold != NO_GOLD].sum(axis=1)
        self.log_prior = np.log(revised_shares(self._voted_shares, counts))

    def _chances(self) -> FloatArray:
        return self.learner.view.truths.chances(self.posterior)


def anchored(posterior: FloatArray, gold: IntArray) -> FloatArray:
    """The (M, T) posterior with gold tasks made certain."""
    rounded, tasks = on_grid(posterior), np.flatnonzero(gold != NO_GOLD)
    rounded[:, tasks] = 0
    rounded[gold[tasks], tasks] = 1
    return rounded
