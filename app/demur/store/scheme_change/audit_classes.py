"""Keeping audits in step with a project's classes, whose positions they hold."""

import json
import sys
from collections.abc import Mapping

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.store.checking import audits as stored
from demur.store.engine.database import Transaction
from demur.store.tables.checking import audit_tasks, audits

t = audit_tasks.c


def move(
    tx: Transaction, project_pk: int, names: Mapping[str, str], positions: IntArray, classes: int
) -> None:
    """Give each old class its new name, and its place among so many new classes."""
    for audit in stored.page(tx, project_pk, None, sys.maxsize):
        own = audits.c.pk == audit.pk
        population = json.loads(tx.execute(sa.select(audits.c.population).where(own)).scalar_one())
        counts = np.zeros(classes, dtype=np.int64)
        counts[positions] = population["label_counts"]
        population["label_counts"] = counts.tolist()

        baseline = stored.baseline(tx, audit.pk)
        for witness in baseline["witnesses"].values():
            witness[0] = int(positions[witness[0]])
        so_far = baseline.get("classes") or {name: name for name in names}
        baseline["classes"] = {first: names[name] for first, name in so_far.items()}
        texts = {"population": json.dumps(population), "baseline": json.dumps(baseline)}
        tx.execute(audits.update().where(own).values(texts))

        moves = {old: new for old, new in enumerate(positions.tolist()) if old != new}
        if moves:
            values = {c: sa.case(moves, value=c, else_=c) for c in (t.label, t.verdict)}
            tx.execute(audit_tasks.update().where(t.audit_pk == audit.pk).values(values))


def names_now(tx: Transaction, audit_pk: int) -> dict[str, str]:
    """Today's name for each class of the audit's run. Empty until the scheme has changed."""
    return dict(stored.baseline(tx, audit_pk).get("classes", {}))
