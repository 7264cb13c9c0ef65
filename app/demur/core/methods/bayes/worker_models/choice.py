"""Which worker model a scheme gets."""

from demur.core.arrays import Arrays
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.worker_models.confusion import Confusion, ConfusionEstimator
from demur.core.methods.bayes.worker_models.interface import Estimator, WorkerModel
from demur.core.methods.bayes.worker_models.one_coin import OneCoin, OneCoinEstimator
from demur.core.methods.bayes.worker_models.ratings import Ratings, RatingsEstimator, graded
from demur.core.methods.bayes.worker_models.ticks import TicksEstimator


def estimator_for(
    scheme: Scheme, answers: Answers, biases: bool, shared: bool = False
) -> Estimator:
    """`biases` asks for confusion matrices on the microtasks that are not ordered."""
    kind = ConfusionEstimator if biases and not graded(scheme).all() else OneCoinEstimator
    if graded(scheme).any():
        return RatingsEstimator(scheme, answers, kind, shared)
    if shared and biases and scheme.microtasks[0].yes_no:
        return TicksEstimator(scheme, answers)
    return kind(scheme, answers, shared)


def restore_worker_model(scheme: Scheme, state: Arrays) -> WorkerModel:
    model: WorkerModel
    if "lean" in state:
        model = Confusion.of(scheme, state["skill"], state["lean"], float(state["lure"]))
    else:
        model = OneCoin.of(scheme, state["skill"])
    return Ratings(scheme, model, state["traits"]) if "traits" in state else model
