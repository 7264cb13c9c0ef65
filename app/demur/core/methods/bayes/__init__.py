"""`bayes`: each class's posterior under a hierarchical model of the crowd.

See docs/explanation/bayes.md.
"""

from demur.core.fitting.model import MethodDefinition
from demur.core.methods.bayes.fitting import fit_bayes
from demur.core.methods.bayes.model import BayesModel

__all__ = ["METHOD", "BayesModel", "fit_bayes"]

METHOD = MethodDefinition(
    summary="Learns how reliable each worker is, and weighs them by it.",
    fit=lambda scheme, responses, _settings: fit_bayes(scheme, responses),
    restore=lambda scheme, _settings, state: BayesModel.restore(scheme, state),
)
