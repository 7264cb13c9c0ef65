"""What EM and the fitted model need from a worker model."""

from __future__ import annotations

from typing import Protocol

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Correlation
from demur.core.methods.bayes.truths import TruthIndex
from demur.core.methods.bayes.worker_models.effects import Effect


class WorkerModel(Protocol):
    """Fitted parameters, whose last axis runs over worker columns."""

    @property
    def truths(self) -> TruthIndex: ...

    @property
    def skill(self) -> FloatArray: ...

    def for_workers(self, columns: IntArray) -> WorkerModel:
        """The same model of some columns only."""

    def evidence(self, answers: Answers) -> FloatArray:
        """(rows, T): the log likelihood of each task's answers under each row of `truths`."""

    def weights(self, answers: Answers) -> FloatArray:
        """(A,): the log odds that each answer adds to its option."""

    def state(self) -> Arrays: ...


class Estimator(Protocol):
    """Fits a worker model to some answers, one step of EM at a time."""

    answers: Answers

    @property
    def model(self) -> WorkerModel: ...

    @property
    def effects(self) -> list[Effect]:
        """The terms of the model, for `effects.share`."""

    def on(self, answers: Answers) -> Estimator:
        """A copy that goes on from here with other answers, from the same sources."""

    def expect(self) -> FloatArray:
        """The model's evidence on the answers being fitted."""

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        """Improve the model, given the (rows, T) chance that each row of `truths` is true."""

    def correlation(self, chances: FloatArray) -> Correlation:
        """How far answers to one task agree beyond what the truth and their sources explain."""
