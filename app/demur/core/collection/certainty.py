"""How sure a label is, as the stopping rule sees it.

For the voting methods that is its confidence. `bayes` also discounts its uncalibrated posterior:

    steadiness = expit(trust · logit(posterior))

It learns workers' weights from agreement, so on few responses from a weak crowd it can be sure and
wrong, and stopping would withhold the responses that show it. So certainty is the lower of
confidence and steadiness. Where workers err together, it is steadiness alone: confidence then
allows for errors that more responses cannot remove, and would seldom reach the target.

Without classes, certainty is the product over a task's columns. But each confidence keeps back a
`doubt` that no response removes, and 20 of those make a product that never reaches 0.9. So the
product leaves the doubts out, and a task is no surer than its least sure column.
"""

import numpy as np
from scipy.special import expit, logsumexp

from demur.core.agreement.likelihood import chance_level
from demur.core.arrays import FloatArray, IntArray
from demur.core.data.parts import by_column
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import (
    MOST_CONFIDENCE,
    NO_LABEL,
    PARTIAL,
    PREDICTED,
    Labels,
    parts_for,
)
from demur.core.methods.bayes import Bayes
from demur.core.methods.voting import VotingModel

# Trust for each unit of agreement, and the responses that add one more. Both were chosen on
# replays of four public crowds (`benchmarks.collection`).
_FIRST_TRUST = 1.35
_RESPONSES_PER_TRUST = 4_000


def trust_in(scheme: Scheme, mu: float | None, responses: int) -> float:
    """From 0 to 1: how far to believe weights learnt from a crowd of measured accuracy `mu`."""
    if mu is None:
        # No two responses can be compared, so no weights have been learnt.
        return 1.0
    chance = chance_level(scheme)
    kappa = (max(mu - chance, 0) / (1 - chance)) ** 2
    return min(kappa * (_FIRST_TRUST + responses / _RESPONSES_PER_TRUST), 1.0)


def certainty_of(fit: Fit, responses: Responses, labels: Labels, trust: float) -> FloatArray:
    """(T,): the certainty of each of `labels`, or NaN without one. `trust` is from `trust_in`."""
    if (columns := labels.columns) is None:
        certainty, _ = _certainty(fit, responses, labels.label, labels.confidence, trust)
        # A model's word alone must not end collection.
        return np.where(labels.status == PREDICTED, 0.0, certainty)
    tables = fit.columns, by_column(fit.scheme, responses), columns.label.T, columns.confidence.T
    figures = np.array([_certainty(*column, trust) for column in zip(*tables, strict=True)])
    # Columns that are known, or do not apply, leave no doubt.
    is_open = (columns.confidence < 1).T
    least = figures[:, 0].min(axis=0, where=is_open, initial=1.0)
    certainty = np.minimum(least, figures[:, 1].prod(axis=0, where=is_open))
    return np.select([labels.label == NO_LABEL, labels.status == PARTIAL], [np.nan, 0.0], certainty)


def _certainty(
    fit: Fit, responses: Responses, label: IntArray, confidence: FloatArray, trust: float
) -> tuple[FloatArray, FloatArray]:
    """(T,) each, under a scheme with classes: the certainty, and the same without the doubt."""
    model = fit.model
    if not isinstance(model, Bayes):
        doubt = model.measured.doubt if isinstance(model, VotingModel) else 0.0
        return confidence, (confidence - doubt / len(fit.scheme.classes)) / (1 - doubt)
    posterior = np.hstack([model.log_posterior(part) for part in parts_for(fit, responses)])
    odds = _log_odds(posterior, label)
    # A discount must not improve odds that are against the label.
    steadiness = expit(np.minimum(odds, odds * trust))
    if model.errs_together:
        certainty, undoubted = np.minimum(steadiness, MOST_CONFIDENCE), steadiness
    else:
        certainty = np.minimum(steadiness, confidence)
        undoubted = np.minimum(steadiness, expit(odds / model.temperatures(responses)))
    return np.where(label == NO_LABEL, np.nan, certainty), undoubted


def _log_odds(log_posterior: FloatArray, label: IntArray) -> FloatArray:
    """(T,): of each label against all other classes, from an (M, T) table."""
    own = label, np.arange(len(label))
    rivals = log_posterior.copy()
    rivals[own] = -np.inf
    return np.asarray(log_posterior[own] - logsumexp(rivals, axis=0))
