"""The download that goes with an audit: today's labels, beside those that it checked."""

from collections.abc import Iterator
from itertools import chain

from demur.core.checking.certificate import Threshold
from demur.core.errors import Conflict
from demur.service.checking import audits
from demur.service.labels import queries as labels
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import Label, LabelFilter
from demur.service.runtime import Runtime
from demur.store.projects import Project
from demur.store.scheme_change import audit_classes


def stream(
    runtime: Runtime, project: Project, audit_pk: int, max_error: float, evidence: bool = False
) -> Iterator[list[Label]]:
    """The live labels in order of task id, a part at a time, each with AUDITED_COLUMNS too."""
    audit = audits.get(runtime, project, audit_pk, max_error)
    if audit.result.status == "open":
        left = audit.result.size - audit.result.checked
        raise Conflict(f"The audit is still open. Review the last {left:,} of its tasks first.")
    with runtime.db.autocommit() as tx:
        names = audit_classes.names_now(tx, audit_pk)
    kept = LabelQuery(project, LabelFilter(), audit.run)
    older = chain.from_iterable(labels.stream(runtime, kept, evidence=False))
    old = next(older, None)
    for part in labels.stream(runtime, LabelQuery(project, LabelFilter()), evidence):
        for row in part:
            while old is not None and old["task"] < row["task"]:
                old = next(older, None)
            is_same = old is not None and old["task"] == row["task"]
            row.update(_audited(old if is_same else None, audit.result.certified, names))
        yield part


def _audited(old: Label | None, certified: Threshold | None, names: dict[str, str]) -> Label:
    """The audit claims nothing of a task that it could not have drawn."""
    if old is None or old["status"] not in ("decided", "tie"):
        return {"audited_label": None, "audited_confidence": None, "certified": False}
    return {
        "audited_label": names.get(old["label"], old["label"]),
        "audited_confidence": old["confidence"],
        "certified": certified is not None and old["confidence"] >= certified.min_confidence,
    }
