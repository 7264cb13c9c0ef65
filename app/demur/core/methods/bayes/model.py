"""The fitted crowd, and how it judges tasks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import Arrays, BoolArray, FloatArray, json_array, json_value
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import NO_STRATEGY, Decision
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.known_workers import CROWD, KnownWorkers
from demur.core.methods.bayes.skips import Skips
from demur.core.methods.bayes.unknown_workers import Strangers
from demur.core.methods.bayes.worker_models.confusion import Confusion
from demur.core.methods.bayes.worker_models.interface import View
from demur.core.methods.bayes.worker_models.one_coin import OneCoin


@dataclass(frozen=True, eq=False)
class BayesModel:
    scheme: Scheme
    roster: KnownWorkers
    view: View
    strangers: Strangers | None
    log_prior: FloatArray
    """(M,)"""
    skips: Skips
    calibration: Calibration
    converged: bool

    def decide(self, responses: Responses) -> Decision:
        scores = self.calibration.scores(self.log_posterior(responses))
        strategy = np.full(responses.task_count, NO_STRATEGY, dtype=np.int8)
        return Decision(scores.T, self.calibration.probabilities(scores).T, strategy)

    def log_posterior(self, responses: Responses) -> FloatArray:
        """(M, T), up to a constant for each task, and before calibration."""
        view, answers, strange = self._read(responses)
        scores = view.truths.scores(view.evidence(answers)) + self.log_prior[:, None]
        if self.strangers:
            scores += self.strangers.scores(responses, strange)
        if len(self.skips.telling):
            scores += self.skips.scores(responses)
        return scores

    def weigh(self, responses: Responses) -> FloatArray:
        """The log odds that each answer alone would add to its option, before calibration."""
        view, answers, _ = self._read(responses)
        weights = np.zeros(responses.answers.shape)
        weights[answers.response, answers.microtask] = view.weights(answers)
        return weights

    def _read(self, responses: Responses) -> tuple[View, Answers, BoolArray]:
        """The view of the workers present, their answers, and which responses are strangers'."""
        columns, place = self.roster.look_up(responses)
        view = self.view.for_workers(columns)
        answers = Answers.of(self.scheme, responses, place, len(view.skill), len(columns))
        return view, answers, place == CROWD

    def state(self) -> Arrays:
        return {
            **self.view.state(),
            **self.calibration.state(),
            **({"strangers": self.strangers.shares} if self.strangers else {}),
            "workers": json_array(self.roster.ids),
            "log_prior": self.log_prior,
            "telling": self.skips.telling,
            "skip_shares": self.skips.shares,
            "converged": np.array(self.converged),
        }

    @classmethod
    def restore(cls, scheme: Scheme, state: Arrays) -> BayesModel:
        view: View
        if "lean" in state:
            view = Confusion.of(scheme, state["skill"], state["lean"], float(state["lure"]))
        else:
            view = OneCoin.of(scheme, state["skill"])
        return cls(
            scheme=scheme,
            roster=KnownWorkers(tuple(json_value(state["workers"]))),
            view=view,
            strangers=Strangers(scheme, state["strangers"]) if "strangers" in state else None,
            log_prior=state["log_prior"],
            skips=Skips.of(scheme, state["telling"], state["skip_shares"]),
            calibration=Calibration.restore(state),
            converged=bool(state["converged"]),
        )
