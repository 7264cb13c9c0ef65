"""The fitted crowd, and how it judges tasks."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray, json_array, json_value
from demur.core.checking.screening import vote_scores
from demur.core.data.ratings import best_guess
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import NO_STRATEGY, Decision
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.copies.groups import Group, weights_of
from demur.core.methods.bayes.experts.correction import Correction
from demur.core.methods.bayes.predictions import Trust
from demur.core.methods.bayes.skips import Skips
from demur.core.methods.bayes.truths import TruthIndex, softmax
from demur.core.methods.bayes.worker_models.choice import restore_worker_model
from demur.core.methods.bayes.worker_models.interface import WorkerModel
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN, KnownWorkers
from demur.core.methods.bayes.worker_models.unknown_workers import UnknownWorkers

# Keeps the temperature finite where verdicts show that the answers say nothing.
_LEAST_STRETCH = 0.01


@dataclass(frozen=True, eq=False)
class BayesModel:
    scheme: Scheme
    known_workers: KnownWorkers
    worker_model: WorkerModel
    unknown_workers: UnknownWorkers | None
    log_prior: FloatArray
    """(M,)"""
    skips: Skips
    calibration: Calibration
    converged: bool
    correction: Correction | None = None
    trust: Trust | None = None
    groups: tuple[Group, ...] = ()
    """Workers who copy each other, the largest group first."""

    def decide(self, responses: Responses) -> Decision:
        scores: FloatArray = self.log_posterior(responses) / self._temperatures(responses)
        chances = self.calibration.probabilities(scores)
        if self.correction:
            scores = self.correction.scores(np.log(chances), vote_scores(self.scheme, responses))
            chances = softmax(scores)
        strategy = np.full(responses.task_count, NO_STRATEGY, dtype=np.int8)
        return Decision(best_guess(self.scheme, scores, chances).T, chances.T, strategy)

    def calibrate(self, log_posterior: FloatArray, responses: Responses) -> FloatArray:
        """(M, T): the chance of each class before any correction."""
        return self.calibration.probabilities(log_posterior / self._temperatures(responses))

    def temperatures(self, responses: Responses) -> FloatArray:
        """(T,): what the evidence of the answers is divided by, once any correction is made."""
        return self._temperatures(responses) / self._stretch

    @property
    def errs_together(self) -> bool:
        """Whether errors that workers share cost half of the evidence of a typical task."""
        return self.calibration.severity / self._stretch >= 2

    @property
    def model_weights(self) -> dict[str, float]:
        """By model: 0 if its predictions are ignored, and 1 if they are taken at their word."""
        trust = self.trust
        return dict(zip(trust.model_ids, trust.weights.tolist(), strict=True)) if trust else {}

    def log_posterior(self, responses: Responses) -> FloatArray:
        """(M, T), up to a constant for each task, and before calibration."""
        worker_model, answers, unknown = self._read(responses)
        scores = (
            worker_model.truths.class_scores(worker_model.evidence(answers))
            + self.log_prior[:, None]
        )
        if self.unknown_workers:
            scores += self.unknown_workers.scores(responses, unknown)
        if len(self.skips.informative):
            scores += self.skips.scores(responses)
        if self.trust and responses.predictions:
            scores += self.trust.scores(responses)
        return scores

    def weigh(self, responses: Responses) -> FloatArray:
        """The log odds that each answer alone would add to its option, before calibration."""
        worker_model, answers, _ = self._read(responses)
        weights = np.zeros(responses.answers.shape)
        weights[answers.response, answers.microtask] = answers.weighted(
            worker_model.weights(answers)
        )
        return weights

    @property
    def _stretch(self) -> float:
        stretch = self.correction.weights[:2].sum() if self.correction else 1.0
        return max(float(stretch), _LEAST_STRETCH)

    def _temperatures(self, responses: Responses) -> FloatArray:
        given: IntArray | FloatArray = responses.lengths
        if (weights := weights_of(self.groups, responses)) is not None:
            given = (weights * (responses.answers >= 0)).sum(axis=1)
        total = np.bincount(responses.task, given, responses.task_count)
        return self.calibration.temperatures(total / len(self.scheme.microtasks))

    def _read(self, responses: Responses) -> tuple[WorkerModel, Answers, BoolArray]:
        """The model of the workers present, their answers, and the (R,) mask of unknown workers."""
        columns, place = self.known_workers.look_up(responses)
        worker_model = self.worker_model.for_workers(columns)
        answers = Answers.of(
            self.scheme, responses, place, len(worker_model.skill), len(columns), self.groups
        )
        return worker_model, answers, place == UNKNOWN

    def state(self) -> Arrays:
        """Stored keys: "strangers" is `unknown_workers`, and "telling" is `skips.informative`."""
        return {
            **self.worker_model.state(),
            **self.calibration.state(),
            **({"strangers": self.unknown_workers.shares} if self.unknown_workers else {}),
            **({"correction": self.correction.weights} if self.correction else {}),
            **(self.trust.state() if self.trust else {}),
            "workers": json_array(self.known_workers.ids),
            "groups": json_array([astuple(group) for group in self.groups]),
            "log_prior": self.log_prior,
            "telling": self.skips.informative,
            "skip_shares": self.skips.shares,
            "converged": np.array(self.converged),
        }

    @classmethod
    def restore(cls, scheme: Scheme, state: Arrays) -> BayesModel:
        return cls(
            scheme=scheme,
            known_workers=KnownWorkers(tuple(json_value(state["workers"]))),
            worker_model=restore_worker_model(scheme, state),
            unknown_workers=UnknownWorkers(scheme, state["strangers"])
            if "strangers" in state
            else None,
            log_prior=state["log_prior"],
            skips=Skips(TruthIndex(scheme), state["telling"], state["skip_shares"]),
            calibration=Calibration.restore(state),
            converged=bool(state["converged"]),
            correction=Correction(state["correction"]) if "correction" in state else None,
            trust=Trust.restore(state) if "model_ids" in state else None,
            groups=tuple(Group(tuple(ids), *rest) for ids, *rest in json_value(state["groups"])),
        )
