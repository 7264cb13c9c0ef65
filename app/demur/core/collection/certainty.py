"""How sure a label is, as the stopping rule sees it.

For the voting methods that is its confidence. `bayes` needs two safeguards, both made from its
posterior before calibration:

    steadiness = expit(trust · logit(posterior))

It learns workers' weights from agreement, so on few responses from a crowd that agrees little it
can be sure and wrong, and stopping then withholds the responses that would show it. So a label must
be steady as well as confident. And where workers err together, it lowers its confidence for faults
that no number of responses would mend, and waiting for the target would buy the maximum for every
task. There, being steady is enough.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logsumexp

from demur.core.agreement.likelihood import chance_level
from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import NO_LABEL, Labels, parts_for
from demur.core.methods.bayes.model import BayesModel

# Trust for each unit of agreement, and the responses that add one more. Chosen on real crowds.
_FIRST_TRUST = 1.35
_RESPONSES_PER_TRUST = 4_000
# From this temperature, errors that workers share cost half of the evidence.
_ERRS_TOGETHER = 2.0
# As with confidence, so that a target of 1 is never reached.
_SUREST = 0.999999


def trust_in(scheme: Scheme, mu: float | None, responses: int) -> float:
    """From 0 to 1: how far to believe weights learnt from a crowd of measured accuracy `mu`."""
    if mu is None:
        # No two responses can be compared, so no weights have been learnt.
        return 1.0
    chance = chance_level(scheme)
    kappa = (max(mu - chance, 0) / (1 - chance)) ** 2
    return min(kappa * (_FIRST_TRUST + responses / _RESPONSES_PER_TRUST), 1.0)


def certainty_of(fit: Fit, responses: Responses, labels: Labels, trust: float) -> FloatArray:
    """(T,), NaN without a label."""
    model = fit.model
    if not isinstance(model, BayesModel):
        return labels.confidence
    posterior = np.hstack([model.log_posterior(part) for part in parts_for(fit, responses)])
    odds = _log_odds(posterior, labels.label)
    # A discount must not improve odds that are against the label.
    steadiness = expit(np.minimum(odds, odds * trust))
    errs_together = model.calibration.temperature >= _ERRS_TOGETHER
    certainty = np.minimum(steadiness, _SUREST if errs_together else labels.confidence)
    return np.where(labels.label == NO_LABEL, np.nan, certainty)


def _log_odds(log_posterior: FloatArray, label: IntArray) -> FloatArray:
    """(T,): of each label against all other classes, from an (M, T) table."""
    own = label, np.arange(len(label))
    rivals = log_posterior.copy()
    rivals[own] = -np.inf
    odds: FloatArray = log_posterior[own] - logsumexp(rivals, axis=0)
    return odds
