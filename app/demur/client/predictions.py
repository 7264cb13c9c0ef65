"""The methods of `Project` that deal with models' predictions."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NotRequired, TypedDict

from demur.client.batches import BATCH_SIZE, send_all
from demur.client.connection import Connection
from demur.client.shapes import Counts, Id


class NewPrediction(TypedDict):
    task: Id
    model: NotRequired[Id | None]
    probabilities: NotRequired[Mapping[str, float] | Mapping[int, float]]
    label: NotRequired[Id]


class Prediction(TypedDict):
    task: str
    model: str
    label: str
    probabilities: dict[str, float]


class PredictionMethods:
    _connection: Connection
    _path: str

    def add_predictions(
        self, predictions: Iterable[NewPrediction], batch_size: int = BATCH_SIZE
    ) -> Counts:
        """Store `predictions`, such as `{"task": "t1", "probabilities": {"k": 0.9, "g": 0.1}}`.

        Each may name its `model`, and may have a `label` in place of `probabilities`. An unknown
        task is created. `batch_size`, the counts returned and the errors are as in `send`.
        """
        return send_all(self._connection, f"{self._path}/predictions", predictions, batch_size)

    def predictions(
        self, *, task: Id | None = None, model: Id | None = None
    ) -> Iterator[Prediction]:
        """Yield predictions by model and then by task, or only those of one `task` or `model`."""
        return self._connection.pages(f"{self._path}/predictions", {"task": task, "model": model})

    def delete_predictions(self, *, task: Id | None = None, model: Id | None = None) -> None:
        """Delete the predictions for a `task`, those of a `model`, or the one that is both.

        Raises `InvalidInput` if neither is given, and `NotFound` if there are none.
        """
        path, params = f"{self._path}/predictions", {"task": task, "model": model}
        self._connection.request("DELETE", path, params=params, idempotent=False)
