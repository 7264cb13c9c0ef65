"""An audit's one-page report, for the dashboard and the API alike."""

from dataclasses import replace

from demur.core import limits
from demur.formats.output.audit_report import Draw, audit_report
from demur.service.checking import audits, drift
from demur.service.reports.progress import target_of
from demur.service.runtime import Runtime
from demur.service.task_index import queries as task_index
from demur.store.projects import Project


def html(runtime: Runtime, project: Project, audit_pk: int, max_error: float) -> str:
    """Raises Conflict while the audit is open."""
    audit = audits.get(runtime, project, audit_pk, max_error)
    every = reversed(audits.page(runtime, project, None, limits.PAGE).items)
    others = [(other.id, other.result) for other in every if other.id != audit.id]
    counts = task_index.progress(runtime, replace(project, blind=False))
    moved = drift.is_out_of_date(runtime, project, audit.id, counts)
    draw = Draw(audit.id, audit.run, audit.created_at, others, moved)
    name = project.name or project.id
    return audit_report(audit.result, name, audit.settings.method, target_of(project), draw)
