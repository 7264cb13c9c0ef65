"""Reading predictions as the arrays that the statistics take. Use one `Database.read`."""

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.core.data.responses import Predictions
from demur.store.engine.bulk import is_in
from demur.store.engine.database import Transaction
from demur.store.predictions import rows
from demur.store.predictions.rows import CHANCE, p
from demur.store.projects import Project


def read(
    tx: Transaction, project: Project, task_pks: IntArray, among: list[int] | None
) -> Predictions | None:
    """Those of these tasks. `among` lists the same tasks, or is None for the whole project."""
    if not project.predictions:
        return None
    if among is None:
        count, chunks = project.predictions, rows.chunks(tx, project)
    else:
        count = tx.execute(sa.select(sa.func.count()).where(is_in(tx, p.task_pk, among))).one()[0]
        step = len(among) if count <= rows.rows_at_once(project) else rows.rows_at_once(project)
        chunks = (rows.of_tasks(tx, among[at : at + step]) for at in range(0, len(among), step))
    if not count:
        return None

    by_pk = np.argsort(task_pks)
    task, model = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int32)
    chances = np.zeros((count, len(project.scheme.classes)))
    models: dict[str, int] = {}
    end = 0
    for chunk in filter(None, chunks):
        pks, _, names, packed = zip(*chunk, strict=True)
        own = np.arange(end, end := end + len(chunk))
        task[own] = by_pk[np.searchsorted(task_pks, pks, sorter=by_pk)]
        model[own] = [models.setdefault(name, len(models)) for name in names]
        records = rows.unpack_chances(b"".join(packed))
        owners = own.repeat([len(each) // CHANCE.itemsize for each in packed])
        chances[owners, records["position"]] = records["chance"]
    return Predictions(task, model, chances, list(models))
