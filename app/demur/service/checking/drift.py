"""Whether the labels have moved so far from those that an audit checked that it is out of date.

An audit's own tasks get no more responses, so they cannot tell. It therefore notes a second sample,
the witnesses, and the share of them that have changed stands for the whole project. A label that
changes only because the fit has learnt from verdicts does not count.
"""

import zlib
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.checking.choosing import auditable
from demur.core.data.responses import Responses
from demur.core.data.sampling import only_tasks
from demur.core.data.scheme import Scheme
from demur.core.fitting.labels import GOLD, REVIEWED, Labels, label_tasks
from demur.core.fitting.naming import label_texts
from demur.service.fits import refits
from demur.service.fits.refits import Estimate
from demur.service.runtime import Runtime
from demur.service.task_index.queries import Progress
from demur.store import snapshots, tasks
from demur.store.checking import audits
from demur.store.projects import Project

# A judgement: about the margin of an audit of 100, so that less drift is lost in its interval.
OUT_OF_DATE_SHARE = 0.05
# With this many, a share of 5% is measured to about one point.
_WITNESSES = 400


def baseline_of(found: Estimate, labels: Labels, drawn: IntArray) -> dict[str, Any]:
    """What `is_out_of_date` compares with, to be stored with the audit that drew these tasks."""
    others = np.setdiff1d(np.flatnonzero(auditable(labels)), drawn)
    chosen = np.zeros(found.responses.task_count, dtype=bool)
    chosen[np.random.default_rng().permutation(others)[:_WITNESSES]] = True
    witnesses = only_tasks(found.responses, chosen)
    numbers = _numbered(found.fit.scheme, labels, np.flatnonzero(chosen))
    states = zip(numbers.tolist(), _checksums(witnesses), strict=True)
    return {
        "revision": found.project.revision,
        "labels": int(np.sum(auditable(labels) | (labels.status == REVIEWED))),
        "others": len(others),
        "witnesses": dict(zip(witnesses.task_ids, states, strict=True)),
    }


def is_out_of_date(runtime: Runtime, project: Project, audit_pk: int, counts: Progress) -> bool:
    """Whether too many labels are new, or were changed by responses, workers or settings."""
    with refits.reading(runtime, project) as (tx, fitted):
        audit, then = audits.find(tx, project.pk, audit_pk), audits.baseline(tx, audit_pk)
        keys = tasks.keys_named(tx, project.pk, then["witnesses"])
        responses = snapshots.of_tasks(tx, fitted.project, keys)
    assert audit is not None, "Audits are never deleted."
    changed, made_gold = len(then["witnesses"]) - len(keys), 0
    if keys:
        labels = label_tasks(fitted.fit, responses)
        label, checksum = np.array([then["witnesses"][key.id] for key in keys]).T
        has_cause = (checksum != _checksums(responses)) | (audit.settings != fitted.fit.settings)
        unsettled = ~np.isin(labels.status, (GOLD, REVIEWED))
        differs = _numbered(fitted.fit.scheme, labels, slice(None)) != label
        changed += int(np.sum(unsettled & has_cause & differs))
        made_gold = int(np.sum(labels.status == GOLD))
    stands_for = then["others"] / max(len(then["witnesses"]), 1)
    gained = counts.labelled + counts.reviewed + made_gold * stands_for - then["labels"]
    # Only a response brings a new label from the crowd. A review of a task without one does not.
    new = min(max(gained, 0), fitted.project.revision - then["revision"])
    return bool(changed * stands_for + new >= OUT_OF_DATE_SHARE * (audit.population.tasks + new))


def _numbered(scheme: Scheme, labels: Labels, rows: IntArray | slice) -> IntArray:
    """Some tasks' labels as numbers: a class's position, or a checksum of the joined parts."""
    if not scheme.per_microtask:
        return labels.label[rows]
    return np.array(
        [zlib.crc32((text or "").encode()) for text in label_texts(scheme, labels, rows)]
    )


def _checksums(responses: Responses) -> list[int]:
    """For each task, a number that changes when a response to it comes, goes or is replaced."""
    each = [1 + zlib.crc32(answers.tobytes()) for answers in responses.answers.astype("<i2")]
    return list(map(int, np.bincount(responses.task, each, responses.task_count)))
