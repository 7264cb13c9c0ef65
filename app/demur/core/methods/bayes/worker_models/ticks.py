"""The confusion model of a tick box or a yes/no question that is fitted beside others.

Its bias is a *readiness* to say yes, whatever the truth. Alone, a question can hardly tell a crowd
that misses ticks from a tag that is rare. Several can, since they share the crowd's readiness and
each worker's. So here the crowd's is learnt throughout the fit, and not only from the first vote.
"""

from dataclasses import replace

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.worker_models.confusion import ConfusionEstimator
from demur.core.methods.bayes.worker_models.effects import Effect, sweep
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN

# Judgements, tried on two public crowds with tick boxes, six with one yes/no question, and
# simulated ones. Until answers say otherwise, a missed tick is likelier than a false one.
_PRIOR_READINESS = -0.5
_CROWD_SPREAD = 1.0
_QUESTION_SPREAD = 0.25
_WORKER_SPREAD = 0.4
_YES = np.array([0.0, 1.0]).reshape(2, 1, 1, 1, 1)


class TicksEstimator(ConfusionEstimator):
    def __init__(self, scheme: Scheme, answers: Answers) -> None:
        super().__init__(scheme, answers, shared=True)
        J, [microtask] = answers.sources[2], scheme.microtasks
        known, one, each = _YES * (np.arange(J) != UNKNOWN), (1, 1, 1, 1, 1), (1, 1, 1, 1, J)
        # An empty box may have been overlooked, but a "no" was chosen. So the two share nothing.
        name = "readiness to tick" if microtask.tick else "readiness to say yes"
        self._bias_effects = [
            Effect(one, _CROWD_SPREAD, where=_YES, name=f"crowd's {name}"),
            Effect(one, _QUESTION_SPREAD, where=_YES),
            Effect(
                each, _WORKER_SPREAD, where=known, learn_spread=True, heavy_tails=True, name=name
            ),
            Effect(each, _WORKER_SPREAD / 2, where=known, learn_spread=True),
        ]
        if microtask.tick:
            self.model = replace(self.model, bias=self.model.bias + _PRIOR_READINESS * _YES)

    def _update_bias(self, counts: FloatArray, exposure: FloatArray, from_vote: bool) -> None:
        change = sweep(self._bias_effects, *self._slopes(counts, exposure))
        self.model = replace(self.model, bias=self.model.bias + change)
