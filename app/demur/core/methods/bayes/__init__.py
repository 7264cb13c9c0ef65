"""`bayes`: each class's posterior under a hierarchical model of the crowd.

Start at `fitting.fit_bayes`, which runs `em` on a model from `worker_models` and gives a
`model.BayesModel`. `experts` adds what gold and reviews teach. The constants are judgements made
while the model was developed on all of the public crowds and on simulated ones, unless a comment
says more. See docs/explanation/bayes.md. `columns` fits a scheme without classes.

Symbols: M classes, N microtasks, K options, T tasks, R responses, A answers, J columns of workers,
Z truths of a microtask (`truths`), and F kinds of response (`answers`).
"""

from demur.core.fitting.model import MethodDefinition
from demur.core.methods.bayes.columns import fit_columns
from demur.core.methods.bayes.copies.groups import Group
from demur.core.methods.bayes.fitting import fit_bayes
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.unchosen import Bayes, fit_chosen, restore_chosen

__all__ = ["METHOD", "Bayes", "BayesModel", "Group", "fit_bayes"]

METHOD = MethodDefinition(
    summary="Learns how reliable each worker is, and weighs them by it.",
    fit=lambda scheme, responses, _settings: fit_chosen(scheme, responses),
    restore=lambda scheme, _settings, state: restore_chosen(scheme, state),
    fit_columns=lambda scheme, responses, _settings: fit_columns(scheme, responses),
)
