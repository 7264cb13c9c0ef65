"""The fitted crowd, and how it judges tasks."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from demur.core.arrays import Arrays, FloatArray, json_array, json_value
from demur.core.methods.bayes.answers import Answers, softmax
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.confusion import Confusion
from demur.core.methods.bayes.one_coin import OneCoin
from demur.core.methods.bayes.roster import Roster
from demur.core.methods.bayes.skips import Skips
from demur.core.methods.bayes.views import View
from demur.core.model import NO_STRATEGY, Decision
from demur.core.responses import Responses
from demur.core.scheme import Scheme


@dataclass(frozen=True, eq=False)
class BayesModel:
    scheme: Scheme
    roster: Roster
    view: View
    log_prior: FloatArray
    """(M,)"""
    skips: Skips
    calibration: Calibration
    converged: bool

    def decide(self, responses: Responses) -> Decision:
        scores = self.log_posterior(responses)
        probabilities = softmax(scores / self.calibration.temperatures(responses))
        strategy = np.full(responses.task_count, NO_STRATEGY, dtype=np.int8)
        return Decision(scores.T, probabilities.T, strategy)

    def log_posterior(self, responses: Responses) -> FloatArray:
        """(M, T), up to a constant for each task, and before calibration."""
        view, answers = self._read(responses)
        scores = view.truths.scores(view.evidence(answers)) + self.log_prior[:, None]
        if len(self.skips.telling):
            scores += self.skips.scores(responses)
        return scores

    def weigh(self, responses: Responses) -> FloatArray:
        """The log odds that each answer adds to its option, before calibration."""
        view, answers = self._read(responses)
        weights = np.zeros(responses.answers.shape)
        weights[answers.response, answers.microtask] = view.weights(answers)
        return weights

    def _read(self, responses: Responses) -> tuple[View, Answers]:
        columns, place = self.roster.look_up(responses)
        view = self.view.for_workers(columns)
        return view, Answers.of(self.scheme, responses, place, len(view.skill), len(columns))

    def state(self) -> Arrays:
        return {
            **self.view.state(),
            "workers": json_array(self.roster.ids),
            "log_prior": self.log_prior,
            "telling": self.skips.telling,
            "skip_shares": self.skips.shares,
            "calibration": np.array(astuple(self.calibration)),
            "converged": np.array(self.converged),
        }

    @classmethod
    def restore(cls, scheme: Scheme, state: Arrays) -> BayesModel:
        view: View = (
            Confusion.of(scheme, state["skill"], state["lean"], float(state["lure"]))
            if "lean" in state
            else OneCoin.of(scheme, state["skill"])
        )
        return cls(
            scheme,
            Roster(tuple(json_value(state["workers"]))),
            view,
            state["log_prior"],
            Skips.of(scheme, state["telling"], state["skip_shares"]),
            Calibration(*state["calibration"].tolist()),
            bool(state["converged"]),
        )
