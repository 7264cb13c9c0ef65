"""What the voting methods share: weights decide the label, the measured crowd its confidence."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from demur.core.agreement.measured import MeasuredCrowd
from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.data.ratings import best_guess, closeness, has_grades
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.data.scores import bitwise_scores, class_scores
from demur.core.data.votes import count_votes
from demur.core.fitting.model import Decision
from demur.core.fitting.settings import FitSettings


@dataclass(frozen=True, eq=False)
class VotingModel(ABC):
    scheme: Scheme
    settings: FitSettings
    measured: MeasuredCrowd

    @abstractmethod
    def response_weights(self, responses: Responses) -> tuple[FloatArray | None, IntArray]:
        """The (R,) weights, or None if all are 1, and each task's strategy."""

    def decide(self, responses: Responses) -> Decision:
        weights, strategy = self.response_weights(responses)
        counts = count_votes(self.scheme, responses)
        votes = counts if weights is None else count_votes(self.scheme, responses, weights)
        scores = self._scores(responses, votes, weights)
        probabilities = self.measured.probabilities(self.scheme, responses, counts)
        if predictions := responses.predictions:
            # A vote has no place for a model, so it only stands in where nobody answered.
            alone, total = responses.predicted & ~responses.answered, np.zeros(scores.shape[::-1])
            np.add.at(total, predictions.task, predictions.chances)
            mean = (total[alone] / total[alone].sum(axis=1, keepdims=True)).T
            scores[:, alone], probabilities[:, alone] = best_guess(self.scheme, mean, mean), mean
        return Decision(scores.T, probabilities.T, strategy)

    def weigh(self, responses: Responses) -> FloatArray:
        weights, _ = self.response_weights(responses)
        return np.where(responses.answers >= 0, 1.0 if weights is None else weights[:, None], 0.0)

    def state(self) -> Arrays:
        return {"measured": self.measured.to_array()}

    def _scores(
        self, responses: Responses, votes: FloatArray, weights: FloatArray | None
    ) -> FloatArray:
        if has_grades(self.scheme):
            scores = closeness(self.scheme, votes)
        elif self.settings.decision == "class":
            each = np.ones(len(responses)) if weights is None else weights
            scores = class_scores(self.scheme, responses, each)
        else:
            scores = bitwise_scores(self.scheme, votes)
        if weights is not None:
            # Weights span hundreds of powers of ten, and ties are judged on a scale of 1.
            total = np.bincount(responses.task, weights, responses.task_count)
            scores /= np.where(total > 0, total, 1.0)
        return scores
