"""Majority vote: every definitive answer has weight 1."""

from __future__ import annotations

import numpy as np

from demur.core.arrays import Arrays, IntArray
from demur.core.measured import MeasuredCrowd, measure_crowd
from demur.core.model import NO_STRATEGY
from demur.core.responses import Responses
from demur.core.scheme import Scheme
from demur.core.settings import FitSettings
from demur.core.voting import VotingModel


class Majority(VotingModel):
    def response_weights(self, responses: Responses) -> tuple[None, IntArray]:
        return None, np.full(responses.task_count, NO_STRATEGY, dtype=np.int8)


def fit(scheme: Scheme, responses: Responses, settings: FitSettings) -> Majority:
    return Majority(scheme, settings, measure_crowd(scheme, responses))


def restore(scheme: Scheme, settings: FitSettings, state: Arrays) -> Majority:
    return Majority(scheme, settings, MeasuredCrowd.from_array(state["measured"]))
