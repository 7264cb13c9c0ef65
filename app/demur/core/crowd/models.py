"""The models that made predictions, beside the crowd."""

import numpy as np

from demur.core.crowd.summary import ModelReport
from demur.core.data.responses import Responses
from demur.core.data.sampling import only_tasks
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import DECIMALS, label_tasks
from demur.core.fitting.settings import FitSettings


def describe_models(responses: Responses, fit: Fit) -> tuple[ModelReport, ...]:
    """Each model that has a prediction, in order of id."""
    if (predictions := responses.predictions) is None:
        return ()
    both = responses.predicted & responses.answered
    # A vote's labels need no estimate of the crowd.
    majority = fit_crowd(fit.scheme, responses.rows(slice(0)), FitSettings("majority"))
    vote = np.zeros(responses.task_count, dtype=np.int16)
    vote[both] = label_tasks(majority, only_tasks(responses, both).blind()).label
    compared = both[predictions.task]
    agrees = compared & (predictions.chances.argmax(axis=1) == vote[predictions.task])
    D, weights = len(predictions.model_ids), getattr(fit.model, "model_weights", {})
    counts = (np.bincount(predictions.model[rows], minlength=D) for rows in (..., compared, agrees))
    rows = zip(predictions.model_ids, *(column.tolist() for column in counts), strict=True)
    return tuple(
        ModelReport(id, tasks, round(k / n, DECIMALS) if n else None, weights.get(id))
        for id, tasks, n, k in sorted(rows)
        if tasks
    )
