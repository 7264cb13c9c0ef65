"""Majority vote: every definitive answer has weight 1."""

import numpy as np

from demur.core.agreement.measured import MeasuredCrowd, measure_crowd
from demur.core.arrays import Arrays, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import NO_STRATEGY, MethodDefinition
from demur.core.fitting.settings import FitSettings
from demur.core.methods.voting import VotingModel


class Majority(VotingModel):
    def response_weights(self, responses: Responses) -> tuple[None, IntArray]:
        return None, np.full(responses.task_count, NO_STRATEGY, dtype=np.int8)


def fit(scheme: Scheme, responses: Responses, settings: FitSettings) -> Majority:
    return Majority(scheme, settings, measure_crowd(scheme, responses))


def restore(scheme: Scheme, settings: FitSettings, state: Arrays) -> Majority:
    return Majority(scheme, settings, MeasuredCrowd.from_array(state["measured"]))


METHOD = MethodDefinition("One answer, one vote.", fit, restore, formula="majority")
