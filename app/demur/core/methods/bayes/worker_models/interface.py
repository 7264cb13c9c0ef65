"""A view is one account of how answers arise from the truth."""

from __future__ import annotations

from typing import Protocol

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.correlation import Correlation
from demur.core.methods.bayes.truths import Truths


class View(Protocol):
    """Fitted parameters, whose last axis runs over worker columns."""

    @property
    def truths(self) -> Truths: ...

    @property
    def skill(self) -> FloatArray: ...

    def for_workers(self, columns: IntArray) -> View:
        """The same view of some columns only."""

    def evidence(self, answers: Answers) -> FloatArray:
        """(rows, T): the log likelihood of each task's answers under each row of `truths`."""

    def weights(self, answers: Answers) -> FloatArray:
        """(A,): the log odds that each answer adds to its option."""

    def state(self) -> Arrays: ...


class Learner(Protocol):
    """A view in the course of expectation-maximisation."""

    answers: Answers

    @property
    def view(self) -> View: ...

    def expect(self) -> FloatArray:
        """The view's evidence on the answers being fitted."""

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        """Improve the view, given the (rows, T) chance that each row of `truths` is true."""

    def correlation(self, chances: FloatArray) -> Correlation:
        """How far answers to one task agree beyond what the truth and their sources explain."""
