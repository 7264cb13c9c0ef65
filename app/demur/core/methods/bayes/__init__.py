"""`bayes`: each class's posterior under a hierarchical model of the crowd. See docs/bayes.md."""

from __future__ import annotations

from demur.core.arrays import Arrays
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes.fitting import fit_bayes
from demur.core.methods.bayes.model import BayesModel

__all__ = ["BayesModel", "fit", "fit_bayes", "restore"]


def fit(scheme: Scheme, responses: Responses, settings: FitSettings) -> BayesModel:
    return fit_bayes(scheme, responses)


def restore(scheme: Scheme, settings: FitSettings, state: Arrays) -> BayesModel:
    return BayesModel.restore(scheme, state)
